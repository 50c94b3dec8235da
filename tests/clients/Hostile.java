// The tests replace each placeholder in the class files by a hostile name, and delete the absent class.
public class Hostile {
    public static void main(String[] arguments) throws Exception {
        Object made = Class.forName("CLASS_PLACEHOLDER").getDeclaredConstructor().newInstance();
        Object result = ((CLASS_PLACEHOLDER) made).METHOD_PLACEHOLDER(made);
        System.out.println(result == made);
        if (arguments.length > 0) {
            System.out.println((String) result);
            new ABSENT_PLACEHOLDER();
        }
    }
}

class CLASS_PLACEHOLDER {
    Object FIELD_PLACEHOLDER = new int[1];

    Object METHOD_PLACEHOLDER(Object value) {
        FIELD_PLACEHOLDER = value;
        return (CLASS_PLACEHOLDER) FIELD_PLACEHOLDER;
    }

    void unused() {}
}

class ABSENT_PLACEHOLDER {}
