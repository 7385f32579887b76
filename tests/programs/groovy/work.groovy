import groovy.json.*
import groovy.transform.*

@Canonical class Order { int id; String item; BigDecimal price }
class Ghost { def methodMissing(String name, arguments) { name.size() + arguments.sum() } }

def orders = (1..8000).collect { new Order(it, "item${it % 37}", it / 8) }
println orders.groupBy { it.item }.collectEntries { k, v -> [k, v*.price.sum()] }.sort().take(5)
Integer.metaClass.triple = { -> delegate * 3 }
def ghost = new Ghost()
println((1..10000).inject(0L) { sum, i -> sum + i.triple() + ghost."m${i % 5}"(i, 1) })
println new JsonSlurperClassic().parseText(JsonOutput.toJson(orders.take(1000))).sum { it.id }

def text = new StringWriter()
new groovy.xml.MarkupBuilder(text).orders { orders.take(1000).each { o -> order(id: o.id, o.item) } }
println new XmlSlurper().parseText(text.toString()).order.findAll { it.text() == 'item3' }.size()
println((1..40).sum { new GroovyShell().evaluate("def f = { x -> x * $it }; (1..20).sum(f)") })
