// tags: stress
/** Unsafe on fields, statics, arrays and native memory. Offsets are the VM's own, so none is printed. */
public class UnsafeAccess {
    static final class Target {
        static long counter = 9;
        boolean z;
        byte b;
        char c;
        short s;
        int i = 1;
        float f;
        long l;
        double d;
        Object o;
    }

    static Object offset(String field) throws Throwable { return Raw.call("objectFieldOffset", Target.class.getDeclaredField(field)); }

    public static void main(String[] args) throws Throwable {
        Target t = (Target) Raw.call("allocateInstance", Target.class);
        Kit.show("no constructor ran", t.i);
        Kit.attempt("abstract", () -> Raw.call("allocateInstance", Number.class));
        Object[][] fields = {{"Boolean", "z", true}, {"Byte", "b", (byte) -2}, {"Char", "c", '\uff21'}, {"Short", "s", (short) -3},
            {"Int", "i", -4}, {"Float", "f", 5.5f}, {"Long", "l", -6L << 40}, {"Double", "d", 7.25}, {"Object", "o", "eight"}};
        for (Object[] field : fields) Raw.call("put" + field[0], t, offset((String) field[1]), field[2]);
        System.gc();
        for (Object[] field : fields) Kit.show("read", Raw.call("get" + field[0] + "Volatile", t, offset((String) field[1])));
        Kit.show("fields", t.z, t.b, t.c, t.s, t.i, t.f, t.l, t.d, t.o);

        Kit.show("atomic", Raw.call("compareAndSwapInt", t, offset("i"), 0, 1), Raw.call("getAndAddLong", t, offset("l"), 1L),
            Raw.call("compareAndSwapObject", t, offset("o"), "eight", new int[] {8}));
        Kit.churn(40); // the old target holds the only reference to the young array
        Kit.show("after", t.i, t.l, t.o);

        var counter = Target.class.getDeclaredField("counter");
        Kit.show("static", Raw.call("getAndSetLong", Raw.call("staticFieldBase", counter), Raw.call("staticFieldOffset", counter), 10L), Target.counter);

        long memory = (Long) Raw.call("allocateMemory", 16L);
        Raw.call("setMemory", memory, 16L, (byte) 1);
        memory = (Long) Raw.call("reallocateMemory", memory, 1L << 20);
        Raw.call("putShort", memory + 5, (short) 0x7f7f);
        int[] ints = new int[4];
        Raw.call("copyMemory", null, memory, ints, Raw.call("arrayBaseOffset", int[].class), 12L);
        Raw.call("freeMemory", memory);
        Kit.show("native", ints, Raw.call("arrayIndexScale", long[].class), Raw.call("addressSize"), Raw.call("pageSize"));
        Kit.attempt("too much", () -> Raw.call("allocateMemory", 1L << 60));
        Kit.attempt("thrown", () -> Raw.call("throwException", new java.io.IOException()));
    }
}
