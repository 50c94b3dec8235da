package invoices;

/** Only Gson makes it. */
class Invoice {
    private int[] cents = {};

    int total() {
        return java.util.Arrays.stream(cents).sum();
    }

    int discounted(int percent) {
        return total() * (100 - percent) / 100;
    }
}
