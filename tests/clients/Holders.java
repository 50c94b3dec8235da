// Each method sends an object of a class of its own through some containers. Every cast in this file is safe, but those
// on a line that says otherwise.
import java.lang.ref.SoftReference;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.function.*;
import java.util.stream.*;

public class Holders {
    static void copies() {
        class Item {}
        Set<Item> set = new LinkedHashSet<>();
        set.add(new Item());
        List<Item> list = new LinkedList<>();
        list.addAll(new ArrayList<>(set));
        for (Item item : Collections.unmodifiableCollection(Set.copyOf(list))) use(item);
    }

    static void literals() {
        class Key {}
        class Value {}
        for (Map.Entry<Key, Value> entry : Map.of(new Key(), new Value()).entrySet()) {
            Key key = entry.getKey();
            Value value = List.of(entry.getValue()).get(0);
            Value same = Collections.singleton(Arrays.asList(value, value).get(1)).iterator().next();
        }
    }

    static void nested() {
        class Item {}
        Map<Integer, Set<Item>> groups = new TreeMap<>();
        groups.computeIfAbsent(1, key -> new HashSet<>()).add(new Item());
        for (Set<Item> group : groups.values()) for (Item item : group) use(item);
    }

    static void concurrent() throws Exception {
        class Item {}
        ConcurrentMap<String, Item> map = new ConcurrentHashMap<>();
        BlockingQueue<Item> queue = new ArrayBlockingQueue<>(1);
        map.putIfAbsent("", new Item());
        queue.offer(map.get(""));
        Item item = new AtomicReference<>(queue.take()).getAndSet(null);
        Item later = CompletableFuture.supplyAsync(() -> item).thenApply(Objects::requireNonNull).get();
    }

    static void singles() {
        class Item {}
        ThreadLocal<Item> local = new ThreadLocal<>();
        local.set(Optional.<Item>empty().orElseGet(() -> new Item()));
        Item item = new SoftReference<>(local.get()).get();
    }

    static void streams() {
        class Before {}
        class After {}
        List<After> list = Stream.of(new Before(), new Before()).map(before -> new After()).collect(Collectors.toList());
        Map<Integer, List<After>> groups = list.stream().collect(Collectors.groupingBy(after -> 0));
        After first = groups.get(0).stream().filter(Objects::nonNull).toList().get(0);
    }

    // That another stream is parallel changes nothing for those above.
    static void parallel() {
        use(IntStream.range(0, 9).parallel().sum());
    }

    static <T> List<T> newList() { return new ArrayList<>(); }

    static Map<String, Object> newTable() { return new HashMap<>(); }

    static void factories() {
        class One {}
        class Two {}
        List<One> ones = newList();
        List<Two> twos = newList();
        ones.add(new One());
        twos.add(new Two());
        Map<String, Object> left = newTable(), right = newTable();
        left.put("", ones.get(0));
        right.put("", twos.get(0));
        use((One) left.get(""));
        use((Two) right.get(""));
    }

    static class Pile<T> extends ArrayList<T> {
        T top() { return get(size() - 1); }
    }

    static class Cache<V> extends LinkedHashMap<String, V> {
        @Override protected boolean removeEldestEntry(Map.Entry<String, V> eldest) { return size() > 9; }
    }

    static class Book {}

    static class Shelf extends ArrayDeque<Book> {}

    static void subclasses() {
        class One {}
        class Two {}
        Pile<One> ones = new Pile<>();
        Pile<Two> twos = new Pile<>();
        ones.add(new One());
        twos.add(new Two());
        Cache<One> left = new Cache<>();
        Cache<Two> right = new Cache<>() {};
        left.put("", ones.top());
        right.put("", twos.top());
        One one = left.get("");
        Two two = right.get("");
        Shelf shelf = new Shelf();
        shelf.push(new Book());
        Book book = shelf.pop();
    }

    static class Pair<A, B> {
        final A first;
        final B second;
        Pair(A first, B second) { this.first = first; this.second = second; }
        static <A, B> Pair<A, B> of(A first, B second) { return new Pair<>(first, second); }
    }

    static void ownContainers() {
        class One {}
        class Two {}
        One one = Pair.of(new One(), "").first;
        Two two = Pair.of(new Two(), 1).first;
    }

    static void mixed() {
        class One {}
        List<Object> list = newList();
        list.add(new One());
        list.add(new Book());
        use((One) list.get(0)); // may fail
    }

    static void use(Object value) {}

    public static void main(String[] arguments) throws Exception {
        copies();
        literals();
        nested();
        concurrent();
        singles();
        streams();
        parallel();
        factories();
        subclasses();
        ownContainers();
        mixed();
    }
}
