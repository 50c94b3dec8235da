/** The smallest useful program: its analysis is almost all start-up and class library. */
public final class Hello {
    public static void main(String[] arguments) {
        System.out.println("Hello");
    }
}
