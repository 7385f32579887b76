import java.io.*;
import java.net.InetSocketAddress;
import javax.servlet.AsyncContext;
import javax.servlet.http.*;
import org.eclipse.jetty.server.*;
import org.eclipse.jetty.servlet.*;

public class Serve extends HttpServlet {
    private static final long serialVersionUID = 1;

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
        int n = Integer.parseInt(request.getParameter("n"));
        PrintWriter out = response.getWriter();
        AsyncContext later = request.startAsync();
        later.start(() -> {
            for (int i = 0; i < 20; i++) out.printf("%d %x%n", i, n * i);
            later.complete();
        });
    }

    public static void main(String[] args) throws Exception {
        Server server = new Server(new InetSocketAddress("127.0.0.1", 0));
        new ServletContextHandler(server, "/").addServlet(Serve.class, "/table").setAsyncSupported(true);
        server.start();
        Clients.fetch(((ServerConnector) server.getConnectors()[0]).getLocalPort(), "/table", 3000);
        server.stop();
    }
}
