package winnow;

/** What a program can tell the garbage collector. */
public final class Gc {
    private Gc() {}

    /**
     * Promises that the object's fields or elements will not change again, and gives up its identity
     * as {@link Immutable} does for a whole class. Nothing checks the promise: after a later write,
     * some readers may see the old value. Call it before the object is stored where another thread
     * could see it; afterwards it has no effect.
     *
     * @return the object, which may be null
     */
    public static <T> T freeze(T object) {
        if (Winnow.isRunning()) {
            freezeObject(object);
        }
        return object;
    }

    private static native void freezeObject(Object object);
}
