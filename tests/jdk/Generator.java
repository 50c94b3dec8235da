import java.lang.reflect.*;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.file.*;
import java.util.*;
import java.util.stream.*;
import javax.tools.*;

/**
 * Prints a program that hands objects of its own classes to the public API of the JDK.
 *
 * <p>Usage: {@code Generator SEED TRIALS}. A trial is one line. It makes an object of the JDK and calls a few of its
 * methods. Wherever a type can be extended, it passes an instance of a new anonymous class, a <i>spy</i>.
 */
public class Generator {
    static final Set<String> PACKAGES = Set.of(
        "java.util", "java.util.concurrent", "java.util.concurrent.atomic", "java.util.stream", "java.util.regex",
        "java.util.logging", "java.util.zip", "java.text", "java.time", "java.time.format", "java.io", "java.nio",
        "java.nio.charset", "java.lang.ref", "java.security", "javax.crypto", "java.beans", "javax.management",
        "javax.xml.parsers", "javax.xml.transform", "javax.xml.stream", "javax.xml.xpath");
    static final List<Class<?>> FURTHER = List.of(String.class, StringBuilder.class, ThreadLocal.class, ClassValue.class,
        Throwable.class, ClassLoader.class, StackWalker.class, java.nio.channels.Channels.class);
    /** Models replace the code of these classes, so a quarter of the trials start at one of them. */
    static final List<Class<?>> MODELLED = List.of(java.io.ObjectOutputStream.class, java.io.ObjectInputStream.class,
        ClassLoader.class, Class.class, ResourceBundle.class, ServiceLoader.class, Proxy.class, Arrays.class,
        java.security.SecureClassLoader.class, java.security.MessageDigest.class, java.lang.ref.Cleaner.class,
        java.lang.invoke.MethodHandles.class, java.util.concurrent.atomic.AtomicReference.class);
    /** No trial may touch the network, a file, the terminal or the rights of the process. */
    static final String OUTWARD = "java\\.net\\.|File|Path\\b|Socket|Console|Policy|JarOutput|URL|LdapName";
    static final List<String> TEXTS = List.of("a", "{0}", "%s", "UTF-8", "SHA-256", "HmacSHA256", "AES", "RSA", "a:b=c");

    final Random random;

    Generator(long seed) { random = new Random(seed * 0x9E3779B97F4A7C15L); }

    public static void main(String[] args) throws Exception {
        Generator generator = new Generator(Long.parseLong(args[0]));
        List<Class<?>> classes = classes();
        List<String> trials = new ArrayList<>();
        while (trials.size() < Integer.parseInt(args[1])) {
            String trial = generator.trial(generator.pick(trials.size() % 4 == 0 ? MODELLED : classes));
            if (trial.contains("tick()") && trial.length() < 20_000) trials.add(trial);
        }
        while (dropUncompilable(trials)) { }
        System.out.println(program(trials));
    }

    static List<Class<?>> classes() throws Exception {
        List<Class<?>> classes = new ArrayList<>(FURTHER);
        try (Stream<Path> files = Files.walk(FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules"))) {
            for (Path file : files.filter(it -> it.getNameCount() > 3 && it.toString().endsWith(".class")).toList()) {
                String name = file.subpath(2, file.getNameCount()).toString().replace('/', '.').replaceAll(".class$", "");
                if (PACKAGES.contains(name.substring(0, name.lastIndexOf('.'))) && !name.contains("$")) {
                    classes.add(Class.forName(name, false, ClassLoader.getSystemClassLoader()));
                }
            }
        }
        classes.removeIf(it -> !isUsable(it) || it != Throwable.class && Throwable.class.isAssignableFrom(it));
        classes.sort(Comparator.comparing(Class::getName));
        return classes;
    }

    static String program(List<String> trials) {
        String calls = IntStream.range(0, trials.size()).mapToObj(it -> "run(Main::t" + it + ");").collect(Collectors.joining());
        String methods = IntStream.range(0, trials.size())
            .mapToObj(it -> "static void t" + it + "() throws Throwable { " + trials.get(it) + " }\n").collect(Collectors.joining());
        return "@SuppressWarnings(\"all\") public class Main {\n" + methods + """
            interface Trial { void run() throws Throwable; }
            static volatile int ticks;
            static void tick() { if (++ticks > 200) throw new IllegalStateException(); }
            static java.io.InputStream written(Object part) throws Exception {
                var bytes = new java.io.ByteArrayOutputStream();
                var out = new java.io.ObjectOutputStream(bytes);
                out.writeObject(new Object[] {part instanceof java.io.Serializable ? part : Thread.State.NEW, new int[1]});
                return new java.io.ByteArrayInputStream(bytes.toByteArray());
            }
            static void run(Trial trial) throws Exception {
                ticks = 0;
                Thread thread = new Thread(() -> { try { trial.run(); } catch (Throwable ignored) { } });
                thread.start();
                thread.join(300);
                thread.interrupt();
            }
            public static void main(String[] args) throws Exception { %s System.exit(0); }
            }""".formatted(calls);
    }

    /** Erased signatures do not always fit a generic supertype. Returns whether a trial was dropped. */
    static boolean dropUncompilable(List<String> trials) throws Exception {
        String text = program(trials);
        var source = new SimpleJavaFileObject(URI.create("string:///Main.java"), JavaFileObject.Kind.SOURCE) {
            @Override public CharSequence getCharContent(boolean lenient) { return text; }
        };
        var found = new DiagnosticCollector<JavaFileObject>();
        var options = List.of("-Xmaxerrs", "10000", "-proc:none");
        ((com.sun.source.util.JavacTask) ToolProvider.getSystemJavaCompiler()
            .getTask(null, null, found, options, null, List.of(source))).analyze();
        var errors = found.getDiagnostics().stream().filter(it -> it.getKind() == Diagnostic.Kind.ERROR);
        var wrong = errors.map(it -> trials.get((int) it.getLineNumber() - 2)).collect(Collectors.toSet());
        return trials.removeAll(wrong);
    }

    String trial(Class<?> start) {
        StringBuilder code = new StringBuilder();
        Class<?> type = start;
        String variable = "v";
        code.append(name(type) + " v = " + (random.nextInt(MODELLED.contains(type) ? 2 : 4) == 0 ? value(type, 3) : made(type, 3)) + ";");
        for (int step = 0; step < 6; step++) {
            List<Method> methods = sorted(type.getMethods());
            methods.removeIf(it -> it.getDeclaringClass() == Object.class || it.isBridge());
            List<Method> taking = methods.stream().filter(it -> Stream.of(it.getParameterTypes()).anyMatch(Generator::isOpen)).toList();
            if (methods.isEmpty()) break;
            Method method = pick(taking.isEmpty() || random.nextInt(3) == 0 ? methods : taking);
            String call = (isStatic(method) ? name(type) : variable) + "." + method.getName() + arguments(method, 2);
            Class<?> result = method.getReturnType();
            if (PACKAGES.contains(result.getPackageName()) && !result.isArray() && random.nextInt(3) > 0) {
                variable = "v" + step;
                type = result;
                code.append(name(type) + " " + variable + " = null;");
                call = variable + " = " + call;
            }
            code.append("try { " + call + "; } catch (Throwable ignored) { }");
        }
        return code.toString();
    }

    String value(Class<?> type, int depth) {
        if (type == boolean.class) return "" + random.nextBoolean();
        if (type.isPrimitive()) return "(" + type + ") " + pick(List.of(0, 1, 1, 2));
        if (type == String.class) return '"' + pick(TEXTS) + '"';
        if (type == byte[].class) return "new byte[16]";
        if (type == Class.class) return "(Class) " + pick(List.of("Object", "Runnable", "Main")) + ".class";
        if (type == java.io.InputStream.class && random.nextBoolean()) return "written(" + value(Object.class, depth) + ")";
        if (type == java.io.OutputStream.class && random.nextBoolean()) return "new java.io.ByteArrayOutputStream()";
        if (depth <= 0 || !isUsable(type)) return "(" + name(type) + ") null";
        if (type.isArray()) return "new " + name(type) + " {" + value(type.componentType(), depth) + "}";
        return isOpen(type) && random.nextInt(5) > 0 ? spy(type, depth) : made(type, depth);
    }

    /** An instance from a constructor, a factory or a constant of the JDK. */
    String made(Class<?> type, int depth) {
        if (type.isAssignableFrom(ArrayList.class) && type != Object.class) {
            return "(" + name(type) + ") new java.util.ArrayList(java.util.Arrays.asList(" + value(Object.class, depth) + ", " + value(Object.class, depth) + "))";
        }
        List<Member> ways = new ArrayList<>(Modifier.isAbstract(type.getModifiers()) ? List.of() : sorted(type.getConstructors()));
        sorted(type.getMethods()).stream().filter(it -> isStatic(it) && type.isAssignableFrom(it.getReturnType())).forEach(ways::add);
        sorted(type.getFields()).stream().filter(it -> isStatic(it) && type.isAssignableFrom(it.getType())).limit(2).forEach(ways::add);
        if (ways.isEmpty()) return isOpen(type) ? spy(type, depth) : "(" + name(type) + ") null";
        Member way = pick(ways);
        String head = way instanceof Constructor ? "new " + name(type) : name(type) + "." + way.getName();
        return "(" + name(type) + ") " + head + (way instanceof Executable call ? arguments(call, depth - 1) : "");
    }

    String spy(Class<?> wanted, int depth) {
        Class<?> type = wanted != Object.class ? wanted
            : pick(List.of(Object.class, Comparable.class, Comparable.class, Formattable.class, java.io.Serializable.class));
        List<Constructor<?>> constructors = sorted(type.getDeclaredConstructors());
        constructors.removeIf(it -> !isVisible(it));
        if (!type.isInterface() && constructors.isEmpty()) return "(" + name(wanted) + ") null";
        Map<String, Method> methods = new TreeMap<>();
        for (Class<?> above = type.isInterface() ? Object.class : type; above != null; above = above.getSuperclass()) {
            sorted(above.getDeclaredMethods()).forEach(it -> methods.putIfAbsent(key(it), it));
        }
        sorted(type.getMethods()).forEach(it -> methods.putIfAbsent(key(it), it));
        StringBuilder code = new StringBuilder("(" + name(wanted) + ") new " + name(type));
        code.append(type.isInterface() ? "()" : arguments(pick(constructors), depth - 1)).append(" {");
        for (Method method : methods.values()) {
            boolean isAbstract = Modifier.isAbstract(method.getModifiers());
            boolean isFixed = !isVisible(method) || isStatic(method) || Modifier.isFinal(method.getModifiers()) || method.isBridge();
            boolean isChosen = method.getDeclaringClass() == Object.class ? Modifier.isPublic(method.getModifiers()) : !type.isInterface();
            if (isAbstract || !isFixed && isChosen) code.append(override(method, isAbstract, depth));
        }
        return code.append("}").toString();
    }

    String override(Method method, boolean isAbstract, int depth) {
        Class<?>[] types = method.getParameterTypes();
        List<String> names = IntStream.range(0, types.length).mapToObj(it -> "p" + it).toList();
        String parameters = IntStream.range(0, types.length).mapToObj(it -> name(types[it]) + " p" + it).collect(Collectors.joining(", "));
        boolean isVoid = method.getReturnType() == void.class;
        String result = !isAbstract ? "super." + method.getName() + "(" + String.join(", ", names) + ")" : isVoid ? "" : value(method.getReturnType(), depth - 1);
        return "public " + name(method.getReturnType()) + " " + method.getName() + "(" + parameters + ") { tick(); try { "
            + (isVoid ? "" : "return ") + result + "; } catch (Throwable t) { throw new RuntimeException(t); } }";
    }

    String arguments(Executable call, int depth) {
        return Stream.of(call.getParameterTypes()).map(it -> value(it, depth)).collect(Collectors.joining(", ", "(", ")"));
    }

    <T> T pick(List<T> choices) { return choices.get(random.nextInt(choices.size())); }

    static <T extends Member> List<T> sorted(T[] members) {
        return Stream.of(members).filter(it -> isHarmless(it.toString())).sorted(Comparator.comparing(Object::toString))
            .collect(Collectors.toCollection(ArrayList::new));
    }

    static boolean isHarmless(String text) { return !java.util.regex.Pattern.compile(OUTWARD).matcher(text.split(" throws ")[0]).find(); }
    static boolean isUsable(Class<?> type) { return Modifier.isPublic(type.getModifiers()) && isHarmless(type.getName()); }
    static boolean isOpen(Class<?> type) { return !Modifier.isFinal(type.getModifiers()) && !type.isSealed() && !type.isEnum(); }
    static boolean isStatic(Member member) { return Modifier.isStatic(member.getModifiers()); }
    static boolean isVisible(Member member) { return (member.getModifiers() & (Modifier.PUBLIC | Modifier.PROTECTED)) != 0; }
    static String key(Method method) { return method.getName() + Arrays.toString(method.getParameterTypes()); }
    static String name(Class<?> type) { return type.getCanonicalName(); }
}
