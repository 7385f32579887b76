package lib;

/** A library whose versions are made by writing four letters over the name in its class file. */
public class Lib {
    public static String name() { return "????"; }
}
