// options: -XX:GC=tgc -XX:PrivateNurserySize=dynamic -XX:+PrintNurseryStatistics
// expect: ^Allocated: [\d.]+ MB, of which
// reject: NurseryShrinks.main @
/** A table stays private while the search makes its nursery smaller, so no store into it publishes. */
public class NurseryShrinks {
    public static void main(String[] args) {
        Object[] table = new Object[8];
        for (int i = 0; i < 400_000; i++) table[i % table.length] = new byte[100 + i % 2];
        Kit.check(table[0] != table[1], "the table is in use");
    }
}
