import java.io.ObjectStreamClass;
import java.lang.invoke.*;
import java.lang.reflect.*;
import java.util.*;

/**
 * Prints a program that calls each public method of the modelled classes that returns an object, on several receivers.
 * Where the result is not null, it calls a method whose name starts with `returned`. For what the result holds, it calls `seen`.
 */
public class Modelled {
    static final String FIELD = "Box.class.getField(\"items\")";
    static final String METHOD = "Box.class.getMethod(\"put\", Number.class)";
    static final String ITEMS = "((ParameterizedType) " + FIELD + ".getGenericType())";
    static final String TARGET = "MethodHandles.lookup().findStatic(Main.class, \"same\", MethodType.genericMethodType(1))";

    /** Expressions of each type. They serve as receivers and as arguments. */
    static final Map<Class<?>, List<String>> SAMPLES = new LinkedHashMap<>();
    static final List<Class<?>> MODELLED = new ArrayList<>();

    static void modelled(Class<?> type, String... samples) {
        MODELLED.add(type);
        SAMPLES.put(type, List.of(samples));
    }

    static {
        modelled(Class.class, "Box.class", "Tag.class", "Kind.class", "Pair.class", "Shape.class", "Box[].class",
            "inMethod()", "new Box<Long>().inConstructor");
        modelled(Module.class, "Box.class.getModule()", "String.class.getModule()");
        modelled(Method.class, METHOD, "Tag.class.getMethod(\"kind\")", "Tag.class.getMethod(\"size\")");
        modelled(Constructor.class, "Box.class.getConstructor(Number.class)");
        modelled(Field.class, FIELD);
        modelled(Parameter.class, METHOD + ".getParameters()[0]");
        modelled(RecordComponent.class, "Pair.class.getRecordComponents()[0]");
        modelled(TypeVariable.class, "Box.class.getTypeParameters()[0]");
        modelled(ParameterizedType.class, ITEMS);
        modelled(WildcardType.class, ITEMS + ".getActualTypeArguments()[0]");
        modelled(GenericArrayType.class, "Box.class.getField(\"spare\").getGenericType()");
        modelled(MethodHandle.class, TARGET, "MethodHandles.identity(Object[].class)");
        modelled(VarHandle.class, "MethodHandles.lookup().findVarHandle(Box.class, \"items\", List.class)",
            "MethodHandles.arrayElementVarHandle(Object[].class)");
        modelled(MethodHandles.Lookup.class, "MethodHandles.lookup()", "MethodHandles.lookup().in(String.class)");
        modelled(MethodHandleInfo.class, "MethodHandles.lookup().revealDirect(" + TARGET + ")");
        modelled(CallSite.class, "new ConstantCallSite(" + TARGET + ")", "new MutableCallSite(MethodType.genericMethodType(1))");
        modelled(ObjectStreamClass.class, "ObjectStreamClass.lookup(Box.class)");
        for (Class<?> factory : List.of(MethodHandles.class, MethodHandleProxies.class, ConstantBootstraps.class, Proxy.class)) {
            modelled(factory);
        }
        SAMPLES.put(String.class, List.of("\"items\"", "\"same\"", "\"Main$Box\"", "\"Main.class\""));
        SAMPLES.put(Object.class, List.of("new Box<Long>()"));
        SAMPLES.put(MethodType.class, List.of("MethodType.genericMethodType(1)"));
        SAMPLES.put(ClassLoader.class, List.of("Main.class.getClassLoader()"));
        SAMPLES.put(List.class, List.of("List.of()"));
        SAMPLES.put(InvocationHandler.class, List.of("(proxy, method, arguments) -> null"));
    }

    static final String PRELUDE = """
        import java.io.*;
        import java.lang.annotation.*;
        import java.lang.invoke.*;
        import java.lang.reflect.*;
        import java.util.*;

        public class Main {
            public enum Kind { ONE }
            @Retention(RetentionPolicy.RUNTIME) @Target({ElementType.TYPE, ElementType.TYPE_USE, ElementType.METHOD,
                ElementType.FIELD, ElementType.PARAMETER, ElementType.CONSTRUCTOR, ElementType.RECORD_COMPONENT})
            public @interface Tag { Kind kind() default Kind.ONE; int size() default 3; }
            public sealed interface Shape permits Pair {}
            public record Pair(@Tag List<String> left) implements Shape {}
            @Tag public static class Box<@Tag T extends @Tag Number> extends ArrayList<T> implements Comparable<T> {
                public class Lid {}
                @Tag public List<? extends T> items = List.of();
                public T[] spare;
                transient Class<?> inConstructor;
                public Box() { inConstructor = new Object() {}.getClass(); }
                @Tag public <U> Box(@Tag T first) throws IOException {}
                @Tag public <U> List<T> put(@Tag T item) throws IOException { return List.of(); }
                public int compareTo(T other) { return 0; }
            }
            static int count;
            static Object same(Object given) { return given; }
            static Class<?> inMethod() { return new Object() {}.getClass(); }
            static void seen() { count++; }
        """;

    /** Each test is on a line of its own, and has its own call. */
    static final String CHECKS = """
                    if (r instanceof Tag) seen();
                    if (r instanceof Kind) seen();
                    if (r instanceof Optional<?> o && o.orElse(null) != null) seen();
                    if (r instanceof Iterable<?> all) for (Object x : all) if (x != null) seen();
                    if (r instanceof Object[] all) for (Object x : all) { if (x != null) seen(); if (x instanceof Tag) seen(); }
        """;

    public static void main(String[] args) {
        StringBuilder text = new StringBuilder(PRELUDE), main = new StringBuilder();
        int number = 0;
        for (Class<?> type : MODELLED) {
            List<Method> methods = new ArrayList<>(List.of(type.getMethods()));
            methods.removeIf(it -> it.getReturnType().isPrimitive() || it.isBridge() || it.getDeclaringClass() == Object.class);
            // The signature-polymorphic ones have fixtures of their own.
            methods.removeIf(it -> Modifier.isNative(it.getModifiers()) && it.isVarArgs());
            methods.sort(Comparator.comparing(Method::toString));
            for (Method method : methods) {
                String name = type.getSimpleName() + "_" + method.getName() + "_" + number++;
                text.append("    static void returned_%s() { count++; }\n    static void %s() {\n".formatted(name, name));
                for (String call : calls(type, method)) {
                    text.append("        try {\n            Object r = %s;\n".formatted(call));
                    text.append("            if (r != null) returned_%s();\n%s        } catch (Throwable e) {}\n".formatted(name, CHECKS));
                }
                text.append("    }\n");
                main.append("        %s();\n".formatted(name));
            }
        }
        System.out.print(text + "    public static void main(String[] args) {\n" + main + "    }\n}\n");
    }

    /** A call for each receiver and each of the first samples of the parameters. */
    static List<String> calls(Class<?> type, Method method) {
        List<String> calls = new ArrayList<>();
        String owner = type.getCanonicalName();
        boolean isStatic = Modifier.isStatic(method.getModifiers());
        for (String receiver : isStatic ? List.of(owner) : SAMPLES.get(type)) {
            for (int choice = 0; choice < 4; choice++) {
                StringJoiner arguments = new StringJoiner(", ");
                for (Class<?> parameter : method.getParameterTypes()) {
                    arguments.add("(%s) (%s)".formatted(parameter.getCanonicalName(), argument(parameter, choice)));
                }
                String on = isStatic ? method.getDeclaringClass().getCanonicalName() : "((%s) %s)".formatted(owner, receiver);
                calls.add("%s.%s(%s)".formatted(on, method.getName(), arguments));
            }
        }
        return calls.stream().distinct().toList();
    }

    static String argument(Class<?> type, int choice) {
        if (type.isArray()) {
            return "new %s[0]%s".formatted(type.getCanonicalName().replace("[]", ""), "[]".repeat(type.getName().lastIndexOf('[')));
        }
        List<String> samples = SAMPLES.getOrDefault(type, List.of());
        String plain = type == boolean.class ? "false" : type.isPrimitive() ? "0" : "null";
        return samples.isEmpty() ? plain : samples.get(choice % samples.size());
    }
}
