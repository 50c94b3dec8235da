package shop.app;

import shop.core.Prices;

public class Main {
    public static void main(String[] args) throws Exception {
        System.out.println(Prices.gross(100));
        for (String name : args) {
            Class.forName(name);
        }
    }
}
