package shop.app;

/** A second main, which the builds do not name. */
public class Migration {
    public static void main(String[] args) {}
}
