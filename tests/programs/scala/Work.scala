import scala.collection.immutable.TreeMap
import scala.util.parsing.combinator.JavaTokenParsers

sealed trait Tree
case class Leaf(value: BigInt) extends Tree
case class Node(operator: String, left: Tree, right: Tree) extends Tree

class Grammar extends JavaTokenParsers {
  def level(operator: String, next: => Parser[Tree]): Parser[Tree] =
    chainl1(next, operator ^^^ { (a: Tree, b: Tree) => Node(operator, a, b) })
  def sum: Parser[Tree] = level("+", level("*", atom))
  def atom: Parser[Tree] = wholeNumber ^^ (n => Leaf(BigInt(n))) | "(" ~> sum <~ ")"
}

object Work extends App {
  def value(tree: Tree): BigInt = tree match {
    case Leaf(n) => n
    case Node("+", a, b) => value(a) + value(b)
    case Node(_, a, b) => value(a) * value(b)
  }
  def text(n: Int): String = if (n < 3) n.toString else s"(${text(n / 2)} + $n * ${text(n / 5)})"
  def queens(n: Int, row: Int): Stream[List[Int]] =
    if (row == 0) Stream(Nil)
    else for {
      rest <- queens(n, row - 1)
      column <- 0 until n
      if rest.zipWithIndex.forall { case (c, i) => c != column && (c - column).abs != i + 1 }
    } yield column :: rest

  val grammar = new Grammar
  println((1 to 3000).map(n => value(grammar.parseAll(grammar.sum, text(n)).get)).sum)
  println(queens(10, 10).size)
  println(TreeMap((1 to 1000000).par.groupBy(_ % 7).mapValues(_.map(_.toLong).sum).seq.toSeq: _*))
}
