package pointsim.record;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.charset.StandardCharsets;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Logs what the hooked methods are asked to do, and by whom.
 *
 * <p>It runs inside the JDK's own reflection. So it has no lambdas, calls no code of the program, and lets no
 * exception out.
 */
public final class Recorder implements ClassFileTransformer {
    private static final ThreadLocal<Object> BUSY = new ThreadLocal<>();
    /** The classes whose code may call a class loader. For any other, it is the JVM that does so. */
    static final Set<String> LOADER_USERS = ConcurrentHashMap.newKeySet();
    static Log log;
    private static String option;

    private Recorder() {}

    static void start(String folder, Instrumentation instrumentation) throws IOException {
        log = new Log(folder);
        option = "-javaagent:" + new File(folder, "agent.jar") + "=" + folder;
        try {
            // What the recorder needs is loaded now, while that cannot lead back to it.
            log.write("kind", "started");
            new Caller(Hook.FOR_NAME, "forName").find();
            Base64.getEncoder().encodeToString(new byte[0]);
            List<Class<?>> hooked = new ArrayList<>();
            for (Hook hook : Hook.ALL) {
                if (hook != Hook.ALLOCATE || ModuleLayer.boot().findModule("jdk.unsupported").isPresent()) {
                    Class<?> owner = Class.forName(hook.owner.replace('/', '.'), false, null);
                    if (!hooked.contains(owner)) {
                        hooked.add(owner);
                    }
                }
            }
            instrumentation.addTransformer(new Recorder(), true);
            instrumentation.retransformClasses(hooked.toArray(new Class<?>[0]));
            for (Class<?> loaded : instrumentation.getAllLoadedClasses()) {
                if (loaded.getClassLoader() != null) {
                    log.write("kind", "loaded", "class", loaded);
                }
            }
        } catch (Exception | LinkageError e) {
            fail(e);
        }
    }

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> old, ProtectionDomain domain, byte[] bytes) {
        try {
            if (old == null) {
                // A class of the boot loader may be one that the recorder needs, which would then wait for itself.
                if (loader != null) {
                    loaded(name, bytes);
                }
                return null;
            }
            for (Hook hook : Hook.ALL) {
                if (loader == null && hook.owner.equals(name)) {
                    return Patcher.patch(name, bytes);
                }
            }
        } catch (Throwable e) {
            fail(e);
        }
        return null;
    }

    private static void loaded(String internalName, byte[] bytes) throws IOException {
        String name = internalName == null ? null : internalName.replace('/', '.');
        String text = new String(bytes, StandardCharsets.ISO_8859_1);
        if (name != null) {
            log.write("kind", "loaded", "class", name);
            for (String method : Hook.LOAD_CLASS.names) {
                if (text.contains(method)) {
                    LOADER_USERS.add(name);
                }
            }
        }
        report(Hook.DEFINE_HIDDEN, null, null, bytes, null, null);
    }

    /** Called by the hooked methods. {@code which} has the hook in its high byte, and the method in its low one. */
    public static void report(int which, Object first, Object second, Object third, Object fourth) {
        Hook hook = Hook.ALL[which >> 8];
        report(hook, hook.names[which & 0xFF], first, second, third, fourth);
    }

    private static void report(Hook hook, String call, Object first, Object second, Object third, Object fourth) {
        if (BUSY.get() != null) {
            return;
        }
        BUSY.set(hook);
        try {
            new Caller(hook, call).find().did(first, second, third, fourth);
        } catch (NullPointerException e) {
            // The hooked method is about to refuse the same null.
        } catch (Throwable e) {
            fail(e);
        } finally {
            BUSY.set(null);
        }
    }

    /** Has a JVM that the program starts record too. */
    public static String[] withAgent(String[] command) {
        String program = command.length == 0 ? "" : new File(command[0]).getName();
        if (!program.equals("java") && !program.equals("java.exe")) {
            return command;
        }
        List<String> words = new ArrayList<>(Arrays.asList(command));
        words.add(1, option);
        return words.toArray(new String[0]);
    }

    private static void fail(Throwable cause) {
        try {
            log.write("kind", "failed", "class", cause.getClass());
        } catch (Throwable e) {
            // There is nobody left to tell, and the program must go on.
        }
    }
}
