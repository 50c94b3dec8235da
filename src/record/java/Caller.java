package pointsim.record;

import java.io.IOException;
import java.io.ObjectStreamClass;
import java.lang.StackWalker.StackFrame;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** The frame that has called a hooked method, and the record of what it has asked for. */
final class Caller implements Function<Stream<StackFrame>, Caller> {
    private static final StackWalker STACK = StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);
    private static final StackWalker WHOLE_STACK = StackWalker.getInstance(
            EnumSet.of(StackWalker.Option.RETAIN_CLASS_REFERENCE, StackWalker.Option.SHOW_HIDDEN_FRAMES));
    private static final ClassLoader PLATFORM = ClassLoader.getPlatformClassLoader();
    private static final String[] AGENT = {"pointsim.record.", "sun.instrument.", "java.lang.instrument."};
    private static final String[] JDK_PACKAGES = {"java.", "jdk.", "sun.", "com.sun."};
    private static final String[] HANDLES = {"java.lang.invoke.", "java.lang.runtime."};
    /** What carries out a launch or a reflective call. Its own reflection only repeats that call. */
    private static final String[] MACHINERY = {
        "java.lang.Class", "java.lang.invoke.", "java.lang.reflect.", "jdk.internal.reflect.", "sun.launcher."
    };
    /** Whether the program has defined a hidden class, whose frames only the whole stack shows. */
    private static volatile boolean hasHiddenClasses;

    private final Hook hook;
    /** The name of the method that it has called; null until that is known. */
    private String call;
    private StackFrame frame;

    Caller(Hook hook, String call) {
        this.hook = hook;
        this.call = call;
    }

    Caller find() {
        STACK.walk(this);
        return hasHiddenClasses && frame != null ? WHOLE_STACK.walk(new HiddenCaller()) : this;
    }

    /** Looks for a frame of the program's hidden classes above the one that has been found. */
    private final class HiddenCaller implements Function<Stream<StackFrame>, Caller> {
        @Override
        public Caller apply(Stream<StackFrame> frames) {
            for (Iterator<StackFrame> each = frames.iterator(); each.hasNext(); ) {
                StackFrame next = each.next();
                String owner = next.getClassName();
                boolean isCompiled = owner.contains("$$Lambda") || startsWithAny(owner, HANDLES);
                if (owner.indexOf('/') >= 0 && !isCompiled) {
                    frame = next;
                }
                if (next.getDeclaringClass() == frame.getDeclaringClass()) {
                    break;
                }
            }
            return Caller.this;
        }
    }

    @Override
    public Caller apply(Stream<StackFrame> frames) {
        for (Iterator<StackFrame> each = frames.iterator(); each.hasNext() && frame == null; ) {
            StackFrame next = each.next();
            if (!isJdk(next.getDeclaringClass()) || !isOnTheWay(next.getClassName(), next.getMethodName())) {
                frame = next;
            }
        }
        return this;
    }

    /** Whether a frame of the JDK only passes the call on. */
    private boolean isOnTheWay(String owner, String method) {
        if (startsWithAny(owner, AGENT)) {
            return true;
        }
        // What the JDK's collections read from a stream is a part of what the program has asked for.
        boolean isStream = hook == Hook.DESERIALIZE || hook == Hook.SERIALIZE;
        if (isStream || hook == Hook.DEFINE_HIDDEN && method.startsWith("defineClass")) {
            call = method;
        }
        return method.equals(call);
    }

    /** The arguments start with the receiver, if there is one. */
    void did(Object first, Object second, Object third, Object fourth) throws IOException {
        if (frame == null || call == null) {
            return;
        }
        switch (hook) {
            case FOR_NAME: load((String) first); break;
            case FOR_NAME_IN_MODULE: case FIND_CLASS: load((String) second); break;
            case LOAD_CLASS: if (Recorder.LOADER_USERS.contains(frame.getClassName())) load((String) second); break;
            case NEW_INSTANCE: use("construct", (Class<?>) first, null, new Class<?>[0]); break;
            case ENUM_CONSTANTS: case ENUM_VALUE: constants((Class<?>) first); break;
            case CALL_CONSTRUCTOR: case CALL_METHOD: case READ_FIELD: use(first, "read"); break;
            case WRITE_FIELD: use(first, "write"); break;
            case UNREFLECT: use(second, "read"); break;
            case UNREFLECT_SETTER: use(second, "write"); break;
            case ALLOCATE: use("allocate", (Class<?>) second, null, null); break;
            case FIND_METHOD: use("invoke", (Class<?>) second, (String) third, parameters(fourth)); break;
            case BIND: use("invoke", second.getClass(), (String) third, parameters(fourth)); break;
            case FIND_CONSTRUCTOR: use("construct", (Class<?>) second, null, parameters(third)); break;
            case FIND_GETTER: use("read", (Class<?>) second, (String) third, null); break;
            case FIND_SETTER: use("write", (Class<?>) second, (String) third, null); break;
            case PROXY: proxy((Class<?>[]) second); break;
            case SERVICE: use("service", (Class<?>) (first instanceof Class<?> ? first : second), null, null); break;
            // The class that is linked may be one of the JDK's reflection, whose frames are not shown.
            case LINK_HANDLE: if (first == frame.getDeclaringClass()) pass("call-handle"); break;
            case CALL_HANDLE: pass("call-handle"); break;
            case READ_STREAM: pass("read-stream"); break;
            case DESERIALIZE: deserialize(second instanceof Class<?> ? second : third); break;
            case SERIALIZE: use("serialize", ((ObjectStreamClass) second).forClass(), null, null); break;
            case DEFINE_HIDDEN: define((byte[]) second); break;
            default: throw new IllegalStateException(hook.name());
        }
    }

    private static Class<?>[] parameters(Object methodType) {
        return ((MethodType) methodType).parameterArray();
    }

    private void pass(String kind) throws IOException {
        if (!isInJdk()) {
            write(kind);
        }
    }

    /** Whether the class is found shows later, when the transformer sees it. It sees none of the boot loader. */
    private void load(String name) throws IOException {
        if (isInJdk() && startsWithAny(name, JDK_PACKAGES)) {
            return;
        }
        write("load", "class", name);
        try {
            Recorder.log.write("kind", "loaded", "class", Class.forName(name, false, null).getName());
        } catch (ClassNotFoundException | LinkageError e) {
            // It is no class of the boot loader.
        }
    }

    private void constants(Class<?> type) throws IOException {
        if (type.isEnum()) {
            use("invoke", type, "values", new Class<?>[0]);
        }
    }

    /** {@code access} is what happens if the member is a field. */
    private void use(Object member, String access) throws IOException {
        if (member instanceof Field) {
            use(access, ((Field) member).getDeclaringClass(), ((Field) member).getName(), null);
        } else if (member instanceof Method) {
            Method method = (Method) member;
            use("invoke", method.getDeclaringClass(), method.getName(), method.getParameterTypes());
        } else {
            Constructor<?> constructor = (Constructor<?>) member;
            use("construct", constructor.getDeclaringClass(), null, constructor.getParameterTypes());
        }
    }

    /** What the JDK does to its own classes hides nothing of the program. */
    private void use(String kind, Class<?> type, String member, Class<?>[] parameters) throws IOException {
        if (Proxy.isProxyClass(type) && member == null) {
            proxy(type.getInterfaces());
        } else if (!isInJdk() || !isJdk(type)) {
            write(kind, "class", type, "member", member, "parameters", parameters);
        }
    }

    private void deserialize(Object type) throws IOException {
        if (type instanceof Class<?>) {
            use("deserialize", (Class<?>) type, null, null);
        }
    }

    private void proxy(Class<?>[] interfaces) throws IOException {
        if (!isInJdk()) {
            write("proxy", "interfaces", interfaces);
        }
    }

    /** What the JDK's own loaders define is a file, which can go on the class path as it is. */
    private void define(byte[] bytes) throws IOException {
        if (!isInJdk()) {
            if (call.startsWith("defineHidden")) {
                hasHiddenClasses = true;
            }
            write("define", "bytes", Base64.getEncoder().encodeToString(bytes));
        }
    }

    private void write(String kind, Object... details) throws IOException {
        String owner = Log.name(frame.getDeclaringClass());
        if (Proxy.isProxyClass(frame.getDeclaringClass()) || isInJdk() && startsWithAny(owner, MACHINERY)) {
            return;
        }
        Integer line = frame.getLineNumber() < 0 ? null : Integer.valueOf(frame.getLineNumber());
        List<Object> pairs = new ArrayList<>(Arrays.asList("kind", kind, "call", call, "line", line));
        pairs.addAll(Arrays.asList("caller", owner + "." + frame.getMethodName()));
        pairs.addAll(Arrays.asList(details));
        Recorder.log.write(pairs.toArray());
    }

    private static boolean startsWithAny(String name, String[] prefixes) {
        for (String prefix : prefixes) {
            if (name.startsWith(prefix)) {
                return true;
            }
        }
        return false;
    }

    /** The program may define a hidden class even in a package of the JDK. */
    private boolean isInJdk() {
        return isJdk(frame.getDeclaringClass()) && frame.getClassName().indexOf('/') < 0;
    }

    private static boolean isJdk(Class<?> type) {
        ClassLoader loader = type.getClassLoader();
        String module = type.getModule().getName();
        boolean isTool = module != null && module.startsWith("jdk.");
        return loader == null || loader == PLATFORM || isTool || Proxy.isProxyClass(type);
    }
}
