// Each method assigns `seen` once. Its comment lists the classes of the answer, and a run prints those that it holds.
class Main {
    static class A {}

    static class B {}

    static class C {}

    static class Box {
        Object content;

        Box() {}

        Box(Object content) { this.content = content; }

        Object get() { return content; }

        void set(Object content) { this.content = content; }

        void setIf(boolean sets, Object content) { if (sets) this.content = content; }

        void failBefore(Object content) {
            if (yes) throw new IllegalStateException();
            this.content = content;
        }
    }

    static class Sheep implements Cloneable {
        Object content;

        Sheep copy() throws Exception { return (Sheep) clone(); }
    }

    static class Shared { volatile Object content; }

    static boolean yes = Boolean.parseBoolean("true");
    static Box global;
    static Object slot;

    static void show(String method, Object seen) { System.out.println(method + " " + seen.getClass().getSimpleName()); }

    static <T> T same(T value) { return value; }

    static Box make() { return new Box(); }

    static void straight() { // B
        Box box = new Box(new A());
        box.content = new B();
        Object seen = box.content;
        box.content = new C();
        show("straight", seen);
    }

    static void throughAccessors() { // B
        Box box = make(), other = make();
        Object late = new C();
        other.set(late);
        box.set(same(new A()));
        box.set(same(new B()));
        Object seen = box.get();
        box.set(late);
        show("throughAccessors", seen);
    }

    static void besideAnother() { // B
        Box box = new Box(), other = new Box();
        Object early = new A();
        box.set(early);
        box.set(new B());
        other.set(early);
        Object seen = box.get();
        box.set(new C());
        show("besideAnother", seen);
    }

    static void besideAnotherOfItsSite() { // B
        Box box = make(), other = make();
        box.set(new A());
        box.set(new B());
        other.set(new C());
        Object seen = box.get();
        show("besideAnotherOfItsSite", seen);
    }

    static void throughAPossibleAlias(boolean isSame) { // A B
        Box box = make(), other = isSame ? box : make();
        box.set(new A());
        other.set(new B());
        Object seen = box.get();
        show("throughAPossibleAlias", seen);
    }

    static void throughAnAlias() { // B
        Box box = new Box(new A());
        global = box;
        global.content = new B();
        Object seen = box.content;
        show("throughAnAlias", seen);
    }

    static void inACallee(Box box) { // B
        Object seen = box.content;
        show("inACallee", seen);
    }

    static void calledByReflection(Pair first, Pair second, Pair third, Pair last) { // B
        Object seen = last.content;
        show("calledByReflection", seen);
    }

    static class Pair { Object content = new B(); }

    static void inAStatic() { // B
        slot = new A();
        slot = new B();
        Object seen = slot;
        show("inAStatic", seen);
    }

    static void onOneBranch(boolean sets) { // B C
        Box box = new Box(new A());
        box.set(new B());
        box.setIf(sets, new C());
        Object seen = box.get();
        show("onOneBranch", seen);
    }

    static void inALoop() { // B C
        Box box = new Box(new A());
        box.content = new B();
        for (int round = 0; round < 2; round++) {
            Object seen = box.content;
            show("inALoop", seen);
            box.content = new C();
        }
    }

    static void allocatedTwice() { // A B
        Box[] boxes = new Box[2];
        for (int index = 0; index < 2; index++) boxes[index] = new Box();
        for (int index = 0; index < 2; index++) {
            Box box = boxes[0];
            box.content = new A();
            boxes[index].content = new B();
            Object seen = box.content;
            show("allocatedTwice", seen);
        }
    }

    static void askedOften(boolean isSame) { // B C
        Object first = new A(), second = new B(), third = new C(), early = yes ? first : second;
        Box box = make(), other = isSame ? box : make();
        box.content = first;
        box.content = second;
        other.content = third;
        Object seen = box.content;
        show("askedOften", seen);
    }

    static void copied() throws Exception { // A B
        Sheep sheep = new Sheep();
        for (Sheep other : new Sheep[] {sheep, sheep.copy()}) {
            sheep.content = new A();
            other.content = new B();
            Object seen = sheep.content;
            show("copied", seen);
        }
    }

    static void interrupted(boolean fails) { // A B
        Box box = new Box(new A());
        try {
            if (fails) box.failBefore(new B()); else box.set(new B());
        } catch (IllegalStateException expected) {}
        Object seen = box.content;
        show("interrupted", seen);
    }

    static void throughNull(boolean isNull) { // A B
        Box box = Lone.BOX, perhaps = isNull ? null : box;
        box.content = new A();
        try { perhaps.content = new B(); } catch (NullPointerException expected) {}
        Object seen = box.content;
        show("throughNull", seen);
    }

    static class Lone { static final Box BOX = new Box(); }

    static void byReflection(boolean sets) throws Exception { // A B
        Box box = new Box(new A());
        if (sets) Box.class.getDeclaredField("content").set(box, new B());
        Object seen = box.content;
        show("byReflection", seen);
    }

    static void byAThread(boolean waits) throws Exception { // A B
        Shared shared = new Shared();
        Thread thread = new Thread(() -> {
            while (shared.content == null) Thread.onSpinWait();
            if (waits) shared.content = new B();
        });
        thread.start();
        shared.content = new A();
        thread.join();
        Object seen = shared.content;
        show("byAThread", seen);
    }

    static void withinAThread() { // B
        Box box = new Box(new A());
        box.content = new B();
        Object seen = box.content;
        show("withinAThread", seen);
    }

    static Box watched;

    static class Meddler {
        static { watched.content = new B(); }

        static void touch() {}
    }

    static void byAnInitializer() { // A B
        Box box = watched = new Box();
        box.content = new A();
        Meddler.touch();
        Object seen = box.content;
        show("byAnInitializer", seen);
    }

    public static void main(String[] arguments) throws Exception {
        straight();
        throughAccessors();
        besideAnother();
        besideAnotherOfItsSite();
        throughAnAlias();
        inAStatic();
        inALoop();
        allocatedTwice();
        copied();
        Box box = new Box(new A());
        box.content = new B();
        inACallee(box);
        box.content = new C();
        Main.class.getDeclaredMethod("calledByReflection", Pair.class, Pair.class, Pair.class, Pair.class)
            .invoke(null, null, null, null, new Pair());
        Thread thread = new Thread(Main::withinAThread);
        thread.start();
        thread.join();
        for (boolean choice : new boolean[] {true, false}) {
            onOneBranch(choice);
            askedOften(choice);
            throughAPossibleAlias(choice);
            interrupted(choice);
            throughNull(choice);
            byReflection(choice);
            byAThread(choice);
            byAnInitializer();
        }
    }
}
