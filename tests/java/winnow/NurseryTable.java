// options: -XX:GC=tgc -XX:PrivateNurserySize=256k -XX:-PretenureSites -XX:+PrintNurseryStatistics
// expect: ^Nursery collections: \d+\n +\d+ +[\d.]+%  full\n +[56]\d{4} +[\d.]+%  store$
// expect: ^Store sites that published: \d+\n +30000 +[\d.]+%  NurseryTable.often @\d+\n +20000 +[\d.]+%  NurseryTable.seldom @\d+$
// expect: ^Allocated: [\d.]+ MB, of which 9\d\.\d% died private
// expect: ^Pauses of one thread: \d+, mean [\d.]+ us
/** Each store of a new object into an old one is a collection, which the table puts down to its site. */
public class NurseryTable {
    static Object shared;

    static void often() { shared = new Object(); }

    static void seldom() { shared = new int[1]; }

    public static void main(String[] args) {
        for (int i = 0; i < 30_000; i++) often();
        for (int i = 0; i < 20_000; i++) seldom();
        Nurseries.makeGarbage(100_000_000);
    }
}
