/** A small program on which no two of the four policies agree. Each step of main shows one difference. */
public class Zoo {
    interface Animal { void feed(); }
    static class Cat implements Animal { public void feed() {} }
    static class Dog implements Animal { public void feed() {} }

    static class Cage {
        private Animal animal;

        void lock(Animal newcomer) { animal = newcomer; }
        void moveIn(Animal newcomer) { lock(newcomer); }
        Animal unlock() { return animal; }
        void feed() { animal.feed(); }
    }

    static class Vet {
        Animal examine(Animal patient) { return patient; }
    }

    static Animal weigh(Animal animal) { return animal; }

    public static void main(String[] args) {
        // Both animals pass the one call of lock in moveIn. Only `this` and `obj` keep the cages apart.
        Cage left = new Cage();
        Cage right = new Cage();
        left.moveIn(new Cat());
        right.moveIn(new Dog());
        Cat cat = (Cat) left.unlock();
        Dog dog = (Dog) right.unlock();
        left.unlock().feed();
        right.unlock().feed();

        // A static method has no receiver. Only `callsite` tells its calls apart.
        weigh(new Cat()).feed();
        weigh(new Dog()).feed();

        // The sets of receivers overlap. `obj` mixes the patients of the senior vet, and `this` does not.
        Vet senior = new Vet();
        Vet onDuty = args.length > 0 ? senior : new Vet();
        senior.examine(new Cat()).feed();
        dog = (Dog) onDuty.examine(new Dog());

        // One call on both cages. Only `obj` knows which cage feeds which animal.
        (args.length > 1 ? left : right).feed();
    }
}
