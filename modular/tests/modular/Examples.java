// The programs P1 to P5 of Nystrom, Kim and Hwu, and a few more. A variable whose address is taken is a cell of a
// class of its own name, and `*k` is `k.to`. A test reads what the parameters of a method `see...` hold.
class Main {
    static class Cell { Cell to; }
    static class A extends Cell {}
    static class B extends Cell {}
    static class C extends Cell {}
    static class D extends Cell {}
    static class M extends Cell {}

    public static void main(String[] args) {
        aa(); cc(); ee(); ii(); jj(); boxes(); factories(); cycles(); hooks(); statics(); exceptions();
    }

    static void aa() { Cell a = new A(), c = new C(); bb(a, new B(), a); bb(c, new D(), a); seeP1(a.to, c.to); }
    static void bb(Cell k, Cell l, Cell m) { k.to = l; seeP1Callee(m.to); }
    static void seeP1(Cell a, Cell c) {}
    static void seeP1Callee(Cell n) {}

    static void cc() { Cell a = new A(), b = new B(); dd(a, b); dd(b, a); both(a, b); both(b, b); }
    static void dd(Cell p, Cell q) { seeP2(p, q); }
    static void both(Cell p, Cell q) { seeAliased(p, q); }
    static void seeP2(Cell p, Cell q) {}
    static void seeAliased(Cell p, Cell q) {}

    static void ee() { Cell a = new B(), b = new C(); a.to = b; ff(a); ff(a); ff(b); }
    static void ff(Cell k) { Cell l = k; gg(k); gg(k); gg(l); }
    static void gg(Cell p) { seeP3(p, p.to); }
    static void seeP3(Cell p, Cell q) {}

    static void ii() { Cell a = new A(), c = new C(); hh(a, new B()); hh(c, new D()); seeP4(a.to, c.to); }
    static void hh(Cell k, Cell l) { Cell m = k, n = l, o = null; m.to = n; m.to = o; }
    static void seeP4(Cell a, Cell c) {}

    static void jj() { Cell a = new A(), b = new B(), c = new C(); kk(a, a); kk(b, c); seeP5(a.to.to, b.to.to, c.to); }
    static void kk(Cell k, Cell l) { Cell m = new M(); k.to = m; m.to = l; l.to.to = k; seeP5Callee(m.to); }
    static void seeP5(Cell first, Cell second, Cell c) {}
    static void seeP5Callee(Cell n) {}

    static void boxes() { Cell a = new A(), b = new B(); seeHidden(box(a, b), box(b, a)); }
    static Cell box(Cell p, Cell q) {
        Cell one = new M(), other = new M();
        one.to = p;
        other.to = q;
        return unbox(one, other);
    }
    static Cell unbox(Cell one, Cell other) { seeUnboxed(one.to, other.to); return one.to; }
    static void seeHidden(Cell a, Cell b) {}
    static void seeUnboxed(Cell p, Cell q) {}

    static void factories() { seeGenerations(two(new A()).to, two(new B()).to, three(new C()).to, three(new D()).to); }
    static Cell one(Cell content) { Cell made = new M(); made.to = content; return made; }
    static Cell two(Cell content) { return one(content); }
    static Cell three(Cell content) { return two(content); }
    static void seeGenerations(Cell a, Cell b, Cell c, Cell d) {}

    static void cycles() { seeCycle(even(new A(), 4), even(new B(), 4)); Cell a = new A(); turn(a, a, new B(), 1); }
    static Cell even(Cell p, int n) { return n == 0 ? p : odd(p, n - 1); }
    static Cell odd(Cell p, int n) { return even(p, n - 1); }
    static Cell turn(Cell p, Cell q, Cell r, int n) {
        if (n > 0) seeTurned(turn(r, q, p, n - 1), r);
        return p;
    }
    static void seeCycle(Cell a, Cell b) {}
    static void seeTurned(Cell returned, Cell r) {}

    interface Hook { void run(); }
    static class Quiet implements Hook { public void run() {} }
    static class Loud implements Hook { Cell last; public void run() { last = wrap(last, this); } }
    static void hooks() { seeWrapped(wrap(new A(), new Quiet()).to, wrap(new B(), new Loud()).to); }
    static Cell wrap(Cell content, Hook hook) {
        Cell made = new M();
        made.to = content;
        note(made); note(made); note(content); note(content);
        tell(hook);
        return made;
    }
    static void note(Cell cell) {}
    static void tell(Hook hook) { hook.run(); }
    static void seeWrapped(Cell a, Cell b) {}

    static Cell shared;
    static void statics() { seeStatic(through(new A()), through(new B())); }
    static Cell through(Cell p) { shared = p; return shared; }
    static void seeStatic(Cell first, Cell second) {}

    static class Carrier extends Exception { Cell load; }
    static void exceptions() {
        Cell a = null, b = null;
        try { raise(new A()); } catch (Carrier caught) { a = caught.load; }
        try { raise(new B()); } catch (Carrier caught) { b = caught.load; }
        seeCaught(a, b);
    }
    static void raise(Cell load) throws Carrier { Carrier carrier = new Carrier(); carrier.load = load; throw carrier; }
    static void seeCaught(Cell a, Cell b) {}
}
