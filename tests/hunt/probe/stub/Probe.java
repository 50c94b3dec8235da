package hunt.probe;

/** What the analysis gets in place of the real probe. It keeps nothing, so watching a value does not make it escape. */
public final class Probe {
    public static void born(Object object) {}

    public static void seen(Object object) {}

    public static void before(Object holder) {}

    public static void after(Object holder) {}

    public static void got(Object holder, Object value) {}

    public static void done() {}
}
