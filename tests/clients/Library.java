import java.io.*;
import java.lang.annotation.*;

/** A library, whose client is {@code LibraryClient}. */
public class Library {
    public static int count;
    public static final String VERSION = "1";
    protected String note;

    @Retention(RetentionPolicy.RUNTIME) public @interface Stable { String since() default "0"; }
    public interface Task { void perform(Token token); }
    public interface Source { Shape next(); default void rewind() { } }
    @Stable(since = "1") public abstract static class Shape {
        void measure() { count++; }
        protected abstract void neverCalled();
    }
    public static class Circle extends Shape {
        @Override void measure() { count += 2; }
        @Override protected void neverCalled() { }
    }
    /** It is no {@code Task}, but a client's subclass can be one. */
    public static class Unrelated { public void perform(Token token) { token.spend(); } }
    public static final class Token {
        private Token() { }
        void spend() { count++; }
    }
    public static class Saved implements Serializable {
        private void writeObject(ObjectOutputStream out) throws IOException { count++; }
        private Object readResolve() { count++; return this; }
    }

    public static void run(Task task) { task.perform(new Token()); }
    public static void measure(Source source) { source.next().measure(); }
    private static void unused() { count--; }
}
