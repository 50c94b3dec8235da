import org.apache.catalina.startup.Tomcat;

/** Starts and stops a war in Tomcat, which opens no port without a connector. */
public class Container {
    public static void main(String[] args) throws Exception {
        Tomcat tomcat = new Tomcat();
        tomcat.setAddDefaultWebXmlToWebapp(false);
        tomcat.addWebapp("", args[0]);
        tomcat.start();
        tomcat.stop();
    }
}
