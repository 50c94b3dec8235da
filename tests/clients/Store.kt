// Exactly the declarations with "dead" in their lines can be deleted.
package shop.app

data class Item(val name: String, var price: Int = 1) {
    fun deadDiscount() = price / 2
}
enum class Size(val weight: Int) {
    SMALL(1),
    LARGE(2);
    fun deadLabel() = name
}
@JvmInline value class Id(val raw: Int) {
    fun deadNext() = Id(raw + 1)
}
interface Greeter {
    fun greet() = "hi"
    fun deadWave() = "wave"
}
class Host : Greeter
class Wrapped(inner: Greeter) : Greeter by inner
sealed class Shape {
    data object Dot : Shape()
}
object Registry {
    const val LIMIT = 3
    lateinit var late: String
    val cached by lazy { "x" }
    @JvmStatic fun deadReset() {}
}
class Cart @JvmOverloads constructor(val owner: String = "me", val size: Int = 0) {
    var note: String? = null
    val deadTotal: Int get() = size * 2
    constructor(deadFlag: Boolean) : this("flag")
    @JvmOverloads fun add(n: Int = 1) = n + size
    companion object {
        @JvmStatic fun make() = Cart()
        fun deadMake() = Cart("x")
    }
}
class DeadThing(val a: Int)
inline fun <reified T> nameOf(): String = T::class.java.name
inline val String.loud: String get() = uppercase()
inline fun deadInline(f: () -> Unit) = f()
suspend fun deadSuspend(): Int { val all = listOf(1)
    fun local() = all.map { it + 1 }
    return local().size
}
fun lengths(all: List<Any>) = (all as List<String>).map { it.length }
fun main() {
    println(Item("a").name + Size.SMALL + Id(1).raw + Host().greet() + Wrapped(Host()).hashCode())
    println(listOf<Any>(Shape.Dot, Id(2)).size + Registry.LIMIT + Registry.hashCode() + Cart.make().add())
    println(nameOf<String>().loud + lengths(listOf(1)))
}
