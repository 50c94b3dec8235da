// A gap spoils a cast and a call.
public class Foreign {
    interface Plugin { void start(); }

    static class Known implements Plugin { public void start() {} }

    static class Other implements Plugin { public void start() {} }

    static native Object load();

    public static void main(String[] arguments) {
        Plugin plugin = arguments.length > 0 ? new Known() : (Plugin) load();
        plugin.start();
    }
}
