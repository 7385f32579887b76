import java.net.URI;
import java.net.http.*;
import java.util.*;
import java.util.concurrent.*;

/** Four threads fetch pages from a server on this machine, and print a digest of them. */
class Clients {
    static void fetch(int port, String path, int count) throws InterruptedException, ExecutionException {
        HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).proxy(HttpClient.Builder.NO_PROXY).build();
        ExecutorService threads = Executors.newFixedThreadPool(4);
        List<Future<HttpResponse<String>>> answers = new ArrayList<>();
        for (int n = 0; n < count; n++) {
            HttpRequest request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path + "?n=" + n)).build();
            answers.add(threads.submit(() -> client.send(request, HttpResponse.BodyHandlers.ofString())));
        }
        threads.shutdown();
        int hash = 0;
        for (Future<HttpResponse<String>> answer : answers) {
            if (answer.get().statusCode() != 200) throw new IllegalStateException(answer.get().body());
            hash = hash * 31 + answer.get().body().hashCode();
        }
        System.out.println(count + " pages with the digest " + hash);
    }
}
