package shop.web;

import jakarta.servlet.*;
import jakarta.servlet.annotation.*;
import jakarta.servlet.http.*;

/** What a container calls prints its own name. */
public class Web {
    public static class Till extends HttpServlet {
        public void init() { System.out.println("shop/web/Web$Till.init"); }

        public void destroy() { System.out.println("shop/web/Web$Till.destroy"); }
    }

    @WebListener
    public static class Start implements ServletContextListener {
        public void contextInitialized(ServletContextEvent event) {
            System.out.println("shop/web/Web$Start.contextInitialized");
            event.getServletContext().addServlet("added", new Added()).setLoadOnStartup(2);
        }
    }

    public static class Added extends HttpServlet {
        public void init() { System.out.println("shop/web/Web$Added.init"); }
    }

    @WebFilter("/*")
    public static class Guard extends HttpFilter {
        public void init() { System.out.println("shop/web/Web$Guard.init"); }
    }

    public static class Retired extends HttpServlet {
        public void init() { System.out.println("shop/web/Web$Retired.init"); }
    }
}
