package lib;

public class Tools {
    public interface Sink { String name(); }
    public static class Loop { public int getIndex() { return 2; } }
    static class Plain implements Sink { public String name() { return "plain"; } }
    /** Its superclass belongs to an optional dependency, which the test leaves out. */
    static class Fancy extends Absent implements Sink { public String name() { return "fancy"; } }
    static class Optional { static Sink make() { return new Fancy(); } }

    public static Sink sink(boolean isFancy) {
        if (isFancy) return Optional.make();
        return new Plain();
    }

    public static String caller() { return frame().getMethodName(); }
    static StackTraceElement frame() { return new Throwable().getStackTrace()[2]; }
    public static String label(Object any) { return any.getClass().getSimpleName(); }

    public static Object read(Object holder, String path) throws Exception {
        String name = path.substring(path.indexOf('.') + 1);
        for (var method : holder.getClass().getMethods()) {
            if (method.getName().toLowerCase().endsWith(name)) return method.invoke(holder);
        }
        var field = holder.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field.get(holder);
    }
}

class Absent {}

class Shipped {}
