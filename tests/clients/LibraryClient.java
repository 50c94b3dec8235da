import java.io.*;

public class LibraryClient {
    static class Inheriting extends Library.Unrelated implements Library.Task { }

    public static void main(String[] args) throws Exception {
        Library.run(new Inheriting());
        Library.measure(Library.Circle::new);
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) { out.writeObject(new Library.Saved()); }
        new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        System.out.println(Library.count + " " + Library.Shape.class.getAnnotation(Library.Stable.class).since());
    }
}
