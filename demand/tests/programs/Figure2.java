// Two clients, each with a vector of its own, as in Figure 2 of the DynSum paper.
class Main {
    public static void main(String[] arguments) {
        Vector v1 = new Vector();
        v1.add(new Apple());
        Client c1 = new Client(v1);
        Vector v2 = new Vector();
        v2.add(new Pear());
        Client c2 = new Client();
        c2.set(v2);
        Object s1 = c1.retrieve();
        Object s2 = c2.retrieve();
        Object[] e1 = v1.elems;
        Object[] e2 = v2.elems;
        Object[] again = c1.vec.elems;
        Apple apple = (Apple) s1;
    }
}

class Apple {}

class Pear {}

class Vector {
    Object[] elems = new Object[8];
    int count;

    void add(Object p) { elems[count++] = p; }

    Object get(int i) { return elems[i]; }
}

class Client {
    Vector vec;

    Client() {}

    Client(Vector v) { vec = v; }

    void set(Vector v) { vec = v; }

    Object retrieve() { return vec.get(0); }
}
