package shop.app;

public class MainTest {
    @org.junit.Test
    public void loadsAClass() throws Exception { Main.main(new String[] {"shop.core.Vat"}); }
}
