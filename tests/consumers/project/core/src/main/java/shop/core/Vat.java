package shop.core;

public class Vat implements Tax {
    public int on(int price) { return price / 5; }
}
