import java.lang.invoke.MethodHandles;
import java.util.*;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

// A comment names a client and its verdict on that line. A run prints where it fails, which must be exactly the lines
// marked `fails`. `proven beyond insens` needs a search.
class Main {
    interface Case { void run() throws Throwable; }

    static class Apple { Object core; }

    static class Pear {}

    static class Box {
        Object content;
        Box next;

        Box(Object content) { this.content = content; }

        public Object get() { return content; }

        public void set(Object content) { this.content = content; }
    }

    static class Stack {
        Box top;

        void push(Object content) {
            Box box = new Box(content);
            box.next = top;
            top = box;
        }

        Object bottom() {
            Box box = top;
            while (box.next != null) box = box.next;
            return box.content;
        }
    }

    static class Failure extends RuntimeException {
        final Object payload;

        Failure(Object payload) { this.payload = payload; }
    }

    static Object shared;
    static Apple cached;
    Apple own;

    static Object same(Object value) { return value; }

    static Object down(Object value, int depth) { return depth == 0 ? value : up(value, depth - 1); }

    static Object up(Object value, int depth) { return down(value, depth); }

    static Object swapping(Object one, Object other, int depth) {
        return depth == 0 ? one : swapping(other, one, depth - 1);
    }

    static Object throughStatic(Object value) {
        Object old = shared;
        shared = value;
        return old;
    }

    static void raise(Object payload) { throw new Failure(payload); }

    static Apple makeApple() { return new Apple(); } // factories: proven beyond insens

    static Object makeThroughBox() { return new Box(makeApple()).get(); } // factories: proven beyond insens

    static Object makeDeep(int depth) { return depth == 0 ? new Pear() : makeDeep(depth - 1); } // factories: proven beyond insens

    static StringBuilder newBuilder() { return new StringBuilder(); } // factories: proven beyond insens

    static Apple singleton() { return cached == null ? cached = new Apple() : cached; } // factories: fails

    Apple lazy() { return own == null ? own = new Apple() : own; } // factories: fails

    static Object createFrom(Object model) { return model; } // factories: fails

    static Object relay(Object given) { return given != null ? given : relayOld(); } // factories: fails

    static Object relayOld() {
        Object old = new Pear();
        if (relay(old) == old) System.out.println("factories relay");
        return old;
    }

    static void twice(String name, Supplier<Object> factory) {
        if (factory.get() == factory.get()) System.out.println("factories " + name);
    }

    static void attempt(Case body) {
        try {
            body.run();
        } catch (Throwable failure) {
            String client = failure instanceof ClassCastException ? "casts" : failure instanceof NullPointerException ? "nulls" : "none";
            System.out.println(client + " " + failure.getStackTrace()[0].getLineNumber());
        }
    }

    static void casts() {
        attempt(() -> {
            same(new Pear());
            Object safe = (Apple) same(new Apple()); // casts: proven beyond insens
            Object unsafe = (Apple) same(new Pear()); // casts: fails
        });
        attempt(() -> {
            down(new Pear(), 2);
            Object safe = (Apple) down(new Apple(), 3); // casts: proven beyond insens
            Object unsafe = (Apple) swapping(new Apple(), new Pear(), 3); // casts: fails
        });
        attempt(() -> {
            Stack apples = new Stack(), pears = new Stack();
            pears.push(new Pear());
            apples.push(new Apple());
            apples.push(new Apple());
            Object safe = (Apple) apples.bottom(); // casts: proven beyond insens
            Object unsafe = (Apple) pears.bottom(); // casts: fails
        });
        attempt(() -> {
            List<Object> apples = new ArrayList<>(), pears = new ArrayList<>();
            pears.add(new Pear());
            apples.add(new Apple());
            Object safe = (Apple) apples.get(0); // casts: proven beyond insens
            Object unsafe = (Apple) pears.get(0); // casts: fails
        });
        attempt(() -> {
            List<Object> apples = new ArrayList<>(), pears = new ArrayList<>();
            pears.add(new Pear());
            apples.add(new Apple());
            List<Object> copy = new ArrayList<>(apples);
            copy.addAll(pears);
            Object unsafe = (Apple) copy.get(1); // casts: fails
        });
        attempt(() -> {
            throughStatic(new Pear());
            Object unsafe = (Apple) throughStatic(new Apple()); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            shared = new Box(box);
            ((Box) ((Box) shared).get()).set(new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            try {
                raise(box);
            } catch (Failure failure) {
                ((Box) failure.payload).set(new Pear());
            }
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            Throwable merged = new IllegalStateException(new Failure(box));
            ((Box) ((Failure) merged.getCause()).payload).set(new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
    }

    static void castsThroughTheJvm() {
        attempt(() -> {
            Box box = new Box(new Apple());
            Box.class.getDeclaredField("content").set(box, new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            ((Box) Box.class.getDeclaredField("content").get(new Box(box))).set(new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            Box.class.getMethod("set", Object.class).invoke(box, new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            MethodHandles.lookup().findVarHandle(Box.class, "content", Object.class).setVolatile(box, (Object) new Pear());
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            AtomicReference<Object> reference = new AtomicReference<>();
            reference.compareAndSet(null, new Pear());
            Object unsafe = (Apple) reference.get(); // casts: fails
        });
        attempt(() -> {
            Box box = new Box(new Apple());
            Thread thread = new Thread(() -> box.set(new Pear()));
            thread.start();
            thread.join();
            Object unsafe = (Apple) box.get(); // casts: fails
        });
        attempt(() -> {
            Object[] from = {new Pear()}, to = {new Apple()};
            System.arraycopy(from.clone(), 0, to, 0, 1);
            Object unsafe = (Apple) to[0]; // casts: fails
        });
    }

    static Object orNull(Object value) { return value; }

    static int hash(Object value) { return value.hashCode(); } // nulls: proven

    static void nulls() {
        attempt(() -> {
            orNull(new Apple()).hashCode(); // nulls: proven beyond insens
            orNull(null).hashCode(); // nulls: fails
        });
        attempt(() -> {
            Apple apple = new Apple();
            Object core = apple.core; // nulls: proven
            apple.core = new Pear();
            if (core != null) core.hashCode(); // nulls: proven
            if (core != null) hash(core);
            core.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Object element = (new Object[1])[0];
            element.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Object value = new HashMap<>().get("absent");
            value.hashCode(); // nulls: fails
        });
        attempt(() -> {
            Class<?> above = Object.class.getSuperclass();
            above.getName(); // nulls: fails
        });
        attempt(() -> {
            Object result = Main.class.getDeclaredMethod("nothing").invoke(null);
            result.hashCode(); // nulls: fails
        });
    }

    static void nothing() {}

    public static void main(String[] arguments) {
        casts();
        castsThroughTheJvm();
        nulls();
        Main main = new Main();
        Object model = new Pear();
        twice("makeApple", Main::makeApple);
        twice("makeThroughBox", Main::makeThroughBox);
        twice("makeDeep", () -> makeDeep(2));
        twice("newBuilder", Main::newBuilder);
        twice("singleton", Main::singleton);
        twice("lazy", main::lazy);
        twice("createFrom", () -> createFrom(model));
        relay(null);
    }
}
