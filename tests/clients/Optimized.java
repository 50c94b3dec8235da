import java.io.ObjectStreamClass;
import java.io.Serializable;
import java.util.List;

/** For the example optimizer. The test lists what is left of the cast or the call in each method named `at...`. */
public class Optimized {
    interface Shape {
        long scale(long by, double[] weights, int plus);

        default String label() { return "shape"; }
    }

    static class Circle implements Shape {
        public long scale(long by, double[] weights, int plus) { return by * weights.length + plus; }

        String name() { return "circle"; }

        final int corners() { return 0; }
    }

    static class Ring extends Circle {
        public long scale(long by, double[] weights, int plus) { return -1; }

        String name() { return "ring"; }
    }

    static class Loud implements Shape {
        static { System.out.println("Loud is initialized"); }

        public long scale(long by, double[] weights, int plus) { return 7; }
    }

    static class Stored implements Serializable {
        int size() { return 1; }
    }

    static Object sink;

    static long atInterfaceCall(Shape it) { return it.scale(5_000_000_000L, new double[2], 3); }
    static String atOverriddenCall(Circle it) { return it.name(); }
    static String atOverridingCall(Ring it) { return it.name(); }
    static String atSubclassCall(Circle it) { return it.name(); }
    static String atPolymorphicCall(Circle it) { return it.name(); }
    static int atFinalCall(Circle it) { return it.corners(); }
    static String atDefaultCall(Shape it) { return it.label(); }
    static long atInitializedCall(Shape it) { return it.scale(1, null, 1); }
    static int atSerializableCall(Stored it) { return it.size(); }
    static void atLambdaCall(Runnable it) { it.run(); }

    static Shape atInterfaceCast(Object it) { return (Shape) it; }
    static void atUnusedCast(Object it) { sink = (Circle) it; }
    static Circle atNeededCast(Object it) { return (Circle) it; }
    static Shape atFailingCast(Object it) { return (Shape) it; }
    static Object atJoinedCast(Object it, Circle other) { return it == null ? other : (Circle) it; }
    static List<?> atArrayCast(int[] it) { return (List<?>) (Object) it; }

    static int atSwitchCast(Object it, int key) {
        switch (key) { case 1, 2, 3 -> key += 1000; default -> key++; }
        switch (key) { case 1, 1001 -> key--; default -> key++; }
        sink = (Circle) it;
        return key;
    }

    static void show(Object value) { System.out.print(value + " "); }

    public static void main(String[] args) {
        Circle circle = new Circle();
        Ring ring = new Ring();
        show(atInterfaceCall(circle));
        show(atOverriddenCall(circle));
        show(atOverridingCall(ring));
        show(atSubclassCall(ring));
        show(atPolymorphicCall(circle));
        show(atPolymorphicCall(ring));
        show(atFinalCall(circle));
        show(atDefaultCall(circle));
        show(atSerializableCall(new Stored()));
        show(ObjectStreamClass.lookup(Stored.class).getSerialVersionUID());
        atLambdaCall(() -> show("lambda"));
        try { atInterfaceCall(null); } catch (NullPointerException expected) { show("null"); }
        try { atOverriddenCall(null); } catch (NullPointerException expected) { show("null"); }
        try { atInitializedCall(null); } catch (NullPointerException expected) { show("null"); }
        show(atInitializedCall(new Loud()));

        atUnusedCast(circle);
        show(atInterfaceCast(circle) == atNeededCast(circle));
        show(atJoinedCast(circle, ring) == sink);
        show(atArrayCast(null));
        show(atSwitchCast(circle, 1));
        try { atFailingCast("text"); } catch (ClassCastException expected) { show("refused"); }
    }
}
