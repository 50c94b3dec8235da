// Uses its own classes in every way that no instruction shows. Shrunk with our keep rules, it must print the same.
import java.io.*;
import java.lang.annotation.*;
import java.lang.invoke.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;

public class Dynamic {
    public static class Named {
        public String secret = "field";
        public String greet(String whom) { return "hello " + whom; }
        public String unused() { return "UNUSED"; }
    }

    static class OnlyLoaded {
        static { System.out.println("loaded"); }
    }

    public interface Plugin { String name(); }

    public static class Chosen implements Plugin {
        public String name() { return "chosen"; }
    }

    public interface Codec { String code(); }

    public static class Provider implements Codec {
        public String code() { return "provided"; }
    }

    public static class Texts extends ListResourceBundle {
        protected Object[][] getContents() { return new Object[][] {{"yes", "yes"}}; }
    }

    public static class Texts_de extends ListResourceBundle {
        protected Object[][] getContents() { return new Object[][] {{"yes", "ja"}}; }
    }

    enum Colour { RED, GREEN }

    enum Level { LOW, HIGH }

    @Retention(RetentionPolicy.RUNTIME)
    @interface Marked {
        Level level();
        String note() default "none";
    }

    @Marked(level = Level.HIGH)
    abstract static class Annotated {}

    interface Remote { String call(); }

    static class Base {
        int inherited = 7;
    }

    static class Saved extends Base implements Serializable {
        String text = "saved";
        transient String derived;
        private void readObject(ObjectInputStream in) throws Exception {
            in.defaultReadObject();
            derived = text + " and read";
        }
    }

    record Point(int x, int y) implements Serializable {}

    static class Counter {
        volatile int count;
        static String handled() { return "handled"; }
    }

    static class Unused {
        String never() { return "UNUSED"; }
    }

    public static void main(String[] arguments) throws Throwable {
        Class<?> named = Class.forName("Dynamic$Named");
        Object instance = named.getConstructor().newInstance();
        System.out.println(named.getMethod("greet", String.class).invoke(instance, "you"));
        System.out.println(named.getField("secret").get(instance));
        Class.forName("Dynamic$OnlyLoaded");
        System.out.println(((Plugin) Class.forName(arguments[0]).getConstructor().newInstance()).name());
        for (Codec codec : ServiceLoader.load(Codec.class)) {
            System.out.println(codec.code());
        }
        System.out.println(ResourceBundle.getBundle("Dynamic$Texts", Locale.GERMAN).getString("yes"));
        System.out.println(EnumSet.complementOf(EnumSet.of(Colour.valueOf("RED"))));
        Marked marked = Annotated.class.getAnnotation(Marked.class);
        System.out.println(marked.level() + " " + marked.note() + " " + Annotated.class.getSimpleName());
        InvocationHandler handler = (proxy, method, values) -> method.getName();
        ClassLoader loader = Dynamic.class.getClassLoader();
        System.out.println(((Remote) Proxy.newProxyInstance(loader, new Class<?>[] {Remote.class}, handler)).call());
        Counter counter = new Counter();
        System.out.println(AtomicIntegerFieldUpdater.newUpdater(Counter.class, "count").incrementAndGet(counter));
        MethodType type = MethodType.methodType(String.class);
        System.out.println((String) MethodHandles.lookup().findStatic(Counter.class, "handled", type).invokeExact());
        serialize();
    }

    /** The hash of the bytes shows that the shrunk program still writes what the original reads. */
    static void serialize() throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(new Saved());
            out.writeObject(new Point(1, 2));
        }
        System.out.println(Arrays.hashCode(bytes.toByteArray()));
        try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray()))) {
            Saved saved = (Saved) in.readObject();
            System.out.println(saved.derived + " " + saved.inherited + " " + in.readObject());
        }
    }
}
