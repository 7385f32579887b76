// options: -XX:GC=ps -XX:Layout=bidirectional -Xbatch -XX:CompileThreshold=100 -XX:+PrintCompilation
// expect: ^compiled llvm .*NullBeforeHeader\W+load\b(.*\n)+load threw$
// expect: ^compiled llvm .*NullBeforeHeader\W+store\b(.*\n)+store threw$
/** In the bidirectional layout a field of null lies below address zero, and still throws. */
public class NullBeforeHeader {
    Object first, second;

    static Object load(NullBeforeHeader holder) {
        return holder.second;
    }

    static void store(NullBeforeHeader holder) {
        holder.first = null;
    }

    public static void main(String[] args) {
        NullBeforeHeader holder = new NullBeforeHeader();
        for (int i = 0; i < 100_000; i++) load(holder);
        for (int i = 0; i < 100_000; i++) store(holder);
        try {
            load(null);
        } catch (NullPointerException e) {
            System.out.println("load threw");
        }
        try {
            store(null);
        } catch (NullPointerException e) {
            System.out.println("store threw");
        }
    }
}
