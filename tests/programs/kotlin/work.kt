sealed class Term
data class Atom(val name: String) : Term()
data class Apply(val left: Term, val right: Term) : Term()

operator fun Term.invoke(argument: Term) = Apply(this, argument)

fun terms(size: Int): Sequence<Term> = sequence {
    if (size == 1) yieldAll(listOf("S", "K").map(::Atom))
    for (split in 1 until size)
        for (left in terms(split)) for (right in terms(size - split)) yield(left(right))
}

/** One step of combinatory logic, or null for a normal form. */
fun step(term: Term): Term? {
    if (term !is Apply) return null
    val (left, z) = term
    if (left is Apply) {
        val (head, y) = left
        if (head == Atom("K")) return y
        if (head is Apply && head.left == Atom("S")) return head.right(z)(y(z))
    }
    return step(left)?.invoke(z) ?: step(z)?.let { left(it) }
}

fun main() {
    println(terms(9).groupingBy { generateSequence(it, ::step).take(12).count() }.eachCount().toSortedMap())
}
