package hunt.probe;

import java.lang.StackWalker.Option;
import java.lang.StackWalker.StackFrame;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Prints what the agent cannot see, as it finds it on the stack and in the heap. It calls no method of the program.
 *
 * <pre>
 * outlived|shared  METHOD  LINE  CLASS    an object of this allocation was met after its method, or in another thread
 * read|write       METHOD  FIELD          the method was on the stack during the access
 * done
 * </pre>
 */
public final class Probe {
    private record Birth(Thread thread, String method, int line) {}

    private static final StackWalker WALKER =
            StackWalker.getInstance(Set.of(Option.RETAIN_CLASS_REFERENCE, Option.SHOW_HIDDEN_FRAMES));
    private static final Map<Object, Birth> BIRTHS = new IdentityHashMap<>();
    private static final Map<Object, Map<Field, Object>> SNAPSHOTS = new IdentityHashMap<>();

    /** Call this in a constructor, or on the line of the allocation. */
    public static synchronized void born(Object object) {
        for (StackFrame frame : stack()) {
            if (frame.getMethodName().equals("<init>") && frame.getDeclaringClass().isInstance(object)) continue;
            BIRTHS.put(object, new Birth(Thread.currentThread(), name(frame), frame.getLineNumber()));
            return;
        }
    }

    /** The caller holds this object now. */
    public static synchronized void seen(Object object) {
        Birth birth = BIRTHS.get(object);
        if (birth == null) return;
        boolean isShared = birth.thread != Thread.currentThread();
        if (!isShared && methods().contains(birth.method)) return;
        print(isShared ? "shared" : "outlived", birth.method, Integer.toString(birth.line), name(object.getClass()));
    }

    /** Each field that differs between this call and {@link #after} has been written. */
    public static synchronized void before(Object holder) {
        SNAPSHOTS.put(holder, fields(holder));
    }

    public static synchronized void after(Object holder) {
        Map<Field, Object> earlier = SNAPSHOTS.remove(holder);
        for (var now : fields(holder).entrySet()) {
            if (!holds(now, earlier.get(now.getKey()))) accessed("write", now.getKey());
        }
    }

    /** The caller has read this value out of the holder. If just one field has it, that is the field. */
    public static synchronized void got(Object holder, Object value) {
        List<Field> sources = new ArrayList<>();
        for (var now : fields(holder).entrySet()) {
            if (value != null && holds(now, value)) sources.add(now.getKey());
        }
        if (sources.size() == 1) accessed("read", sources.get(0));
    }

    public static void done() {
        print("done");
    }

    private static boolean holds(Map.Entry<Field, Object> field, Object value) {
        return field.getKey().getType().isPrimitive() ? field.getValue().equals(value) : field.getValue() == value;
    }

    /** The static ones too. */
    private static Map<Field, Object> fields(Object holder) {
        Map<Field, Object> values = new HashMap<>();
        for (Class<?> type = holder.getClass(); type != Object.class; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                field.setAccessible(true);
                try {
                    values.put(field, field.get(holder));
                } catch (IllegalAccessException impossible) {
                    throw new AssertionError(impossible);
                }
            }
        }
        return values;
    }

    private static void accessed(String access, Field field) {
        for (String method : methods()) print(access, method, name(field.getDeclaringClass()) + "." + field.getName());
    }

    private static List<StackFrame> stack() {
        return WALKER.walk(frames -> frames.dropWhile(frame -> frame.getDeclaringClass() == Probe.class).toList());
    }

    private static List<String> methods() {
        return stack().stream().map(Probe::name).toList();
    }

    private static String name(StackFrame frame) {
        return name(frame.getDeclaringClass()) + "." + frame.getMethodName() + ":" + frame.getDescriptor();
    }

    private static String name(Class<?> type) {
        return type.getName().replace('.', '/');
    }

    private static void print(String... columns) {
        System.out.println(String.join("\t", columns));
    }
}
