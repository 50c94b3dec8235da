// Exactly the declarations with "dead" in their lines can be deleted.
package shop
package app

case class Item(name: String, price: Int = 1) {
  def deadDiscount: Int = price / 2
}
enum Size(val weight: Int) {
  case Small extends Size(1)
  case Large extends Size(2)
  def deadLabel: String = toString
}
class Id(val raw: Int) extends AnyVal {
  def deadNext: Id = new Id(raw + 1)
}
trait Greeter {
  val word = "hi"
  def greet: String = word
  def deadWave: String = "wave"
}
class Host extends Greeter
sealed trait Shape
case object Dot extends Shape
class Cart(val owner: String) {
  var note: String = ""
  lazy val total: Int = owner.length
  def this(deadFlag: Boolean) = this("flag")
  def add(n: Int = 1): Int = n + total
}
object Cart {
  def make(): Cart = new Cart("me")
  def deadMake(): Cart = { def local = List(1).map(_ + 1); new Cart(local.toString) }
  implicit class Rich(c: Cart) {
    def twice: Int = c.add(2)
  }
}
object DeadObject { def f: Int = 1 }
case class DeadThing(a: Int)
def deadTop(): Int = 1
object Main {
  def main(args: Array[String]): Unit = {
    println(Item("a", 2).name + Size.Small.weight + new Id(1).raw + new Host().greet)
    println(List(Dot).size + Cart.make().twice + new Cart("x").add())
  }
}
