import org.apache.catalina.startup.Tomcat;

public class Serve {
    public static void main(String[] args) throws Exception {
        Tomcat tomcat = new Tomcat();
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        tomcat.addWebapp("", args[0]);
        tomcat.start();
        Clients.fetch(tomcat.getConnector().getLocalPort(), "/table.jsp", 2000);
        tomcat.stop();
        tomcat.destroy();
    }
}
