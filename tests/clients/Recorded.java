import java.io.*;
import java.lang.invoke.*;
import java.lang.reflect.*;
import java.nio.file.*;
import java.util.*;

/**
 * Each kind of dynamic use, by names that only a run knows. What runs that way prints its own name.
 * The arguments are the folder of the generated classes, and the uses to exercise.
 */
public class Recorded {
    public interface Greeter { String greet(); }

    public interface Codec { void encode(); }

    public static class Plugin implements Runnable {
        public void run() { ran("Recorded$Plugin.run"); }
    }

    public static class Bean {
        public Runnable task;

        public Bean(int size) { ran("Recorded$Bean.<init>"); }

        public void poke(String text) { ran("Recorded$Bean.poke"); task.run(); }

        public void byHandle() { ran("Recorded$Bean.byHandle"); }
    }

    public static class Task implements Runnable {
        public void run() { ran("Recorded$Task.run"); }
    }

    public static class Provider implements Codec {
        public void encode() { ran("Recorded$Provider.encode"); }
    }

    public static class Saved implements Serializable {
        public String toString() { ran("Recorded$Saved.toString"); return ""; }
    }

    public enum Mode {
        FAST;

        public String toString() { ran("Recorded$Mode.toString"); return ""; }
    }

    static class Loader extends ClassLoader {
        Class<?> define(byte[] bytes) { return defineClass(null, bytes, 0, bytes.length); }
    }

    public static void ran(String method) { System.out.println(method); }

    public static void fromGenerated() { ran("Recorded.fromGenerated"); }

    public static void fromHidden() { ran("Recorded.fromHidden"); }

    /** No analysis of strings sees through this. */
    static String secret(String text) { return new String(text.toCharArray()); }

    static Class<?> type(String name) throws Exception { return Class.forName(secret(name)); }

    static void reflect() throws Throwable {
        ((Runnable) type("Recorded$Plugin").getDeclaredConstructor().newInstance()).run();
        Object bean = type("Recorded$Bean").getConstructors()[0].newInstance(1);
        bean.getClass().getField(secret("task")).set(bean, new Task());
        bean.getClass().getMethod(secret("poke"), String.class).invoke(bean, "");
        MethodType plain = MethodType.methodType(void.class);
        MethodHandles.lookup().findVirtual(type("Recorded$Bean"), secret("byHandle"), plain).invoke(bean);
        type("Recorded$Mode").getEnumConstants()[0].toString();
    }

    static void probe() {
        try {
            Class.forName(secret("optional.Absent"));
        } catch (ClassNotFoundException e) {
            return;
        }
    }

    static void proxy() throws Exception {
        Class<?>[] interfaces = {type("Recorded$Greeter")};
        InvocationHandler handler = new InvocationHandler() {
            public Object invoke(Object proxy, Method method, Object[] arguments) { ran("Recorded$1.invoke"); return ""; }
        };
        ((Greeter) java.lang.reflect.Proxy.newProxyInstance(Recorded.class.getClassLoader(), interfaces, handler)).greet();
    }

    static void serve() throws Exception {
        for (Object provider : ServiceLoader.load(type("Recorded$Codec"))) {
            ((Codec) provider).encode();
        }
    }

    static void read(Path file) throws Exception {
        new ObjectInputStream(new FileInputStream(file.toFile())).readObject().toString();
    }

    static void define(Path folder) throws Throwable {
        Class<?> generated = new Loader().define(Files.readAllBytes(folder.resolve("Generated.class")));
        ((Runnable) generated.getConstructor().newInstance()).run();
        byte[] bytes = Files.readAllBytes(folder.resolve("Hidden.class"));
        Class<?> hidden = MethodHandles.lookup().defineHiddenClass(bytes, true).lookupClass();
        ((Runnable) hidden.getConstructor().newInstance()).run();
    }

    public static void main(String[] args) throws Throwable {
        Path folder = Path.of(args[0]);
        for (int at = 1; at < args.length; at++) {
            switch (args[at]) {
                case "reflect" -> reflect();
                case "probe" -> probe();
                case "proxy" -> proxy();
                case "serve" -> serve();
                case "read" -> read(folder.resolve("saved"));
                case "define" -> define(folder);
                default -> throw new IllegalArgumentException(args[at]);
            }
        }
    }
}
