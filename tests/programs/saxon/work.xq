declare function local:gcd($a as xs:integer, $b as xs:integer) as xs:integer {
  if ($b = 0) then $a else local:gcd($b, $a mod $b)
};

declare variable $orders := <orders>{
  for $i in 1 to 30000
  return <order id="{$i}" shop="{local:gcd($i, 5040)}" price="{$i mod 997 div 8}">{
    format-integer($i mod 3000, 'w')
  }</order>
}</orders>;

for $order in $orders/order
group by $shop := xs:integer($order/@shop)
order by $shop
return <shop id="{$shop}" total="{sum($order/xs:decimal(@price))}"
             words="{count(distinct-values($order ! tokenize(., '[ -]+')))}"
             dear="{count($orders/order[@shop = $shop][@price > 100])}"/>
