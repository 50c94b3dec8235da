package app;

import java.io.*;
import java.lang.management.ManagementFactory;
import java.security.MessageDigest;
import java.util.function.Supplier;
import javax.management.ObjectName;
import lib.*;

/** Prints each kind of name that a run can observe. Shrunk with our keep rules, it must print the same. */
public class Main {
    static class Order { int total = 7; }
    static class Refused extends RuntimeException {}
    public static class Level { public int getDepth() { return 3; } }
    public interface TankMXBean { Level getLevel(); }
    public static class Tank implements TankMXBean { public Level getLevel() { return new Level(); } }
    interface Stored extends Supplier<String>, Serializable {}

    static void fail() { throw new Refused(); }
    static void unused() { System.out.println("UNUSED"); }

    public static void main(String[] args) throws Exception {
        try { fail(); } catch (Refused e) { System.out.println(e + " " + e.getStackTrace()[0]); }
        System.out.println(Tools.caller() + " " + Tools.label(new Order()) + " " + Tools.read(new Order(), "order.total"));
        System.out.println(Tools.read(new Tools.Loop(), "loop.index") + " " + Tools.sink(args.length > 0).name());

        var server = ManagementFactory.getPlatformMBeanServer();
        server.registerMBean(new Tank(), new ObjectName("app:type=Tank"));
        System.out.println(server.getAttribute(new ObjectName("app:type=Tank"), "Level"));
        System.out.println(MessageDigest.getInstance("One", new Digests()).digest().length);

        var bytes = new ByteArrayOutputStream();
        try (var out = new ObjectOutputStream(bytes)) { out.writeObject((Stored) () -> "stored"); }
        System.out.println(((Stored) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject()).get());

        System.out.println(Main.class.getPackage().getAnnotation(Owner.class).value().getSimpleName());
        System.out.println(Main.class.getResource("/letters") != null);
        System.out.println(Bridge.answer());
        System.out.println(Class.forName(new StringBuilder("deppihS.bil").reverse().toString()));
    }
}
