import java.io.*;
import java.lang.invoke.MethodHandles;
import java.lang.ref.WeakReference;
import java.lang.reflect.*;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;

// Null in fields. The comments are those of Clients.java.
class Main {
    interface Case { void run() throws Throwable; }

    static boolean yes = Boolean.parseBoolean("true");

    static void attempt(Case body) {
        try {
            body.run();
        } catch (Throwable failure) {
            while (failure.getCause() != null) failure = failure.getCause();
            String client = failure instanceof NullPointerException ? "nulls" : failure.toString();
            System.out.println(client + " " + failure.getStackTrace()[0].getLineNumber());
        }
    }

    static class Plain {
        Object direct = new Object(), given, helped;

        Plain() { this(new Object()); }

        Plain(Object given) {
            this.given = Objects.requireNonNull(given);
            help();
        }

        void help() { helped = yes ? new Object() : "text"; }

        void use() {
            direct.hashCode(); // nulls: proven beyond insens
            given.hashCode(); // nulls: proven beyond insens
            helped.hashCode(); // nulls: proven beyond insens
        }
    }

    static class Derived extends Plain {}

    static class Reflected {
        Object part = new Object();

        void use() { part.hashCode(); } // nulls: proven beyond insens
    }

    static class Sometimes {
        Object part;

        Sometimes(boolean sets) { if (sets) part = new Object(); }

        void use() { part.hashCode(); } // nulls: fails
    }

    static class Cleared {
        Object part = new Object();

        void clear() { part = null; }

        void tested() { if (part != null) part.hashCode(); } // nulls: proven beyond insens

        void stale() { if (part != null) { clear(); part.hashCode(); } } // nulls: fails

        void aliased(Cleared other) { part = "text"; other.part = null; part.hashCode(); } // nulls: fails

        void lazy() {
            if (part == null) part = new Object();
            part.hashCode(); // nulls: proven beyond insens
        }

        Object part() { return part; }

        void got() { if (part() != null) part().hashCode(); } // nulls: proven beyond insens
    }

    abstract static class Eager {
        Eager() { hook(); }

        abstract void hook();
    }

    static class Overriding extends Eager {
        final Object part = new Object();

        void hook() { part.hashCode(); } // nulls: fails
    }

    static class Leaking {
        static Leaking last;
        final Object early = new Object(), late;

        Leaking() {
            last = this;
            if (yes) throw new IllegalStateException();
            late = new Object();
        }
    }

    static class Finalized {
        static volatile Finalized found;
        final Object part;

        Finalized() {
            if (yes) throw new IllegalStateException();
            part = new Object();
        }

        @SuppressWarnings({"deprecation", "removal"})
        protected void finalize() { found = this; }
    }

    static class Copied implements Cloneable {
        static Copied copy;
        final Object part;

        Copied() throws Exception {
            copy = (Copied) clone();
            part = new Object();
        }
    }

    static class Carried implements Serializable { transient Object part = new Object(); }

    static class Raw { Object part = new Object(); }

    static class Skipped { Object part = new Object(); }

    static class Forced { final Object part = new Object(); }

    static class Handled { Object part = new Object(); }

    static class Poked { Object part = new Object(); }

    static class Raced { volatile Object part = new Object(); }

    static void instances() {
        new Plain().use();
        new Derived().use();
        attempt(() -> ((Reflected) Class.forName("Main$Reflected").getDeclaredConstructor().newInstance()).use());
        attempt(() -> new Sometimes(!yes).use());
        Cleared cleared = new Cleared();
        attempt(cleared::stale);
        attempt(() -> cleared.aliased(cleared));
        cleared.tested();
        cleared.got();
        cleared.lazy();
        attempt(Overriding::new);
        attempt(() -> {
            try { new Leaking(); } catch (IllegalStateException expected) {}
            Leaking leaked = Leaking.last;
            if (leaked == null) return;
            leaked.early.hashCode(); // nulls: proven beyond insens
            leaked.late.hashCode(); // nulls: fails
        });
        attempt(() -> {
            try { new Finalized(); } catch (IllegalStateException expected) {}
            Finalized found;
            while ((found = Finalized.found) == null) System.gc();
            found.part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            new Copied();
            Copied copy = Copied.copy;
            if (copy != null) copy.part.hashCode(); // nulls: fails
        });
    }

    static void behindTheBack() throws Exception {
        Field instance = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        sun.misc.Unsafe unsafe = (sun.misc.Unsafe) instance.get(null);
        attempt(() -> {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            new ObjectOutputStream(bytes).writeObject(new Carried());
            Object read = new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
            if (read instanceof Carried) ((Carried) read).part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Raw.class.getDeclaredConstructor().newInstance();
            Object raw = unsafe.allocateInstance(Raw.class);
            if (raw instanceof Raw) ((Raw) raw).part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Skipped.class.getDeclaredConstructor().newInstance();
            Object made = sun.reflect.ReflectionFactory.getReflectionFactory()
                .newConstructorForSerialization(Skipped.class, Object.class.getConstructor()).newInstance();
            if (made instanceof Skipped) ((Skipped) made).part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Forced forced = new Forced();
            Field part = Forced.class.getDeclaredField("part");
            part.setAccessible(true);
            part.set(forced, null);
            forced.part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Handled handled = new Handled();
            MethodHandles.lookup().findVarHandle(Handled.class, "part", Object.class).set(handled, (Object) null);
            handled.part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Poked poked = new Poked();
            unsafe.putObject(poked, unsafe.objectFieldOffset(Poked.class.getDeclaredField("part")), null);
            poked.part.hashCode(); // nulls: fails
        });
        attempt(() -> {
            WeakReference<Object> weak = new WeakReference<>(new Object());
            while (weak.get() != null) System.gc();
            weak.get().hashCode(); // nulls: fails
        });
        attempt(() -> {
            Raced raced = new Raced();
            CountDownLatch tested = new CountDownLatch(1);
            Thread thread = new Thread(() -> {
                while (tested.getCount() > 0) Thread.onSpinWait();
                raced.part = null;
            });
            thread.start();
            if (raced.part == null) return;
            tested.countDown();
            thread.join();
            raced.part.hashCode(); // nulls: fails
        });
    }

    static class Table {
        static final Object FIRST = new Object();
        static Object second, configured, forgotten;

        static { fill(); }

        static void fill() { second = new Object(); }

        static void configure() { configured = new Object(); }

        static void use() {
            FIRST.hashCode(); // nulls: proven beyond insens
            second.hashCode(); // nulls: proven beyond insens
            configured.hashCode(); // nulls: proven beyond insens
            System.out.flush(); // nulls: proven beyond insens
        }

        static void misuse() { forgotten.hashCode(); } // nulls: fails
    }

    static class Hen {
        static final Object EARLY = new Object();
        static final Object EGG = Egg.SHELL;
        static final Object LATE = new Object();
    }

    static class Egg {
        static final Object SHELL = new Object();

        static {
            Hen.EARLY.hashCode(); // nulls: proven beyond insens
            Hen.LATE.hashCode(); // nulls: fails
        }
    }

    static class Parent {
        static { Child.PART.hashCode(); } // nulls: fails
    }

    static class Child extends Parent { static final Object PART = new Object(); }

    static void statics() {
        Table.configure();
        Table.use();
        attempt(Table::misuse);
        Table.forgotten = new Object();
        attempt(() -> Objects.isNull(Hen.LATE));
        attempt(() -> Objects.isNull(Child.PART));
    }

    static Object perhaps(boolean gives) { return gives ? new Object() : null; }

    static void values() {
        attempt(() -> {
            Object value = perhaps(yes);
            if (value == null) value = new Object();
            value.hashCode(); // nulls: proven beyond insens
            Object checked = perhaps(yes);
            Objects.requireNonNull(checked);
            checked.hashCode(); // nulls: proven beyond insens
        });
        attempt(() -> {
            Object value = perhaps(!yes);
            try { value.hashCode(); } catch (NullPointerException expected) {}
            value.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Object value = new Object();
            for (int round = 0; round < 2; round++) {
                value.hashCode(); // nulls: fails
                value = perhaps(!yes);
            }
        });
    }

    public static void main(String[] arguments) throws Exception {
        instances();
        behindTheBack();
        statics();
        values();
    }
}
