// A comment such as `// casts: safe` is what that command must say of its line. See tests/e2e/clients/.
import java.util.function.Supplier;

public class Shop {
    interface Shape { int area(); }

    static class Circle implements Shape {
        public int area() { return 3; }
    }

    static class Square implements Shape {
        public int area() { return 4; }
    }

    static class Triangle implements Shape { // dead: Shop$Triangle.<init>
        public int area() { return half(); } // dead: Shop$Triangle.area
        int half() { return 1; } // dead: Shop$Triangle.half
    }

    static class Box {
        Object content;
        int reads;
        void put(Object value) { content = value; }
        Object get() { reads++; return content; }
    }

    static class Failure extends RuntimeException {
        Object culprit;
        @Override public Throwable fillInStackTrace() { return this; }
    }

    static class Worker extends Thread {
        Object task;
        @Override public void run() { task = null; }
    }

    static Object shelf;
    static int counter;
    static Box never;

    public static void main(String[] arguments) throws Exception {
        shapes(arguments.length);
        allocations();
        poke(new Box());
        strangers(arguments);
    }

    static int shapes(int count) {
        Box round = new Box(), angular = new Box();
        round.put(new Circle());
        angular.put(new Square());
        Shape circle = (Shape) round.get(); // casts: safe
        Square square = (Square) angular.get(); // casts: safe
        Shape either = count > 0 ? square : new Circle();
        Supplier<Shape> supplier = () -> circle;
        int sum = circle.area(); // devirt: Shop$Circle.area interface
        sum += either.area(); // devirt: none
        Object supplied = supplier.get(); // devirt: Shop.lambda$shapes$0 lambda
        if (count > 9) {
            square = (Square) either; // casts: Shop$Circle
        }
        if (either instanceof Triangle) {
            guarded();
        }
        if (count > 99) {
            never.toString();
        }
        return sum;
    }

    static void guarded() {} // dead: Shop.guarded

    static void unused() { onlyFromUnused(); } // dead: Shop.unused

    static void onlyFromUnused() {} // dead: Shop.onlyFromUnused

    static void allocations() {
        int[] scratch = new int[8]; // escapes: method
        Cell local = new Cell(); // escapes: method
        local.next = new Cell(); // escapes: method
        fill(local);
        make();
        Cell published = new Cell(); // escapes: global static
        published.next = new Cell(); // escapes: global static
        shelf = published;
        Worker worker = new Worker();
        worker.task = new Cell(); // escapes: global
        worker.start();
        try {
            fail();
        } catch (Failure expected) {
            counter++;
        }
    }

    static class Cell { Cell next; }

    static void fill(Cell cell) {
        cell.next.next = new Cell(); // escapes: thread parameter
    }

    static Cell make() {
        Cell outer = new Cell(); // escapes: thread returned
        outer.next = new Cell(); // escapes: thread returned
        return outer;
    }

    static void fail() {
        Failure failure = new Failure();
        failure.culprit = new Cell(); // escapes: thread thrown
        throw failure;
    }

    static void poke(Box box) throws Exception {
        Box.class.getDeclaredField("reads").setInt(box, 1);
    }

    interface Plugin { void accept(Object value); }

    static class Known implements Plugin {
        public void accept(Object value) {}
    }

    static native Object foreign(Object given); // Its result may be of any class.

    static void strangers(String[] arguments) {
        if (arguments.length > 5) {
            Object given = foreign(new Cell()); // escapes: global unknown
            Plugin plugin = arguments.length > 6 ? new Known() : (Plugin) given; // casts: unknown
            plugin.accept(null); // devirt: Shop$Known.accept interface
            plugin.accept(new Cell()); // escapes: global unknown
        }
    }
}
