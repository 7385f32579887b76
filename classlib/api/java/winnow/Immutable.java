package winnow;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Gives up the identity of a class's instances, so that a collector may copy them. Two references to
 * what was one object may then differ under {@code ==}, have different identity hashes, and lock
 * different monitors. A weak reference follows only one of the copies.
 *
 * <p>Winnow throws {@link LinkageError} when it loads the class, unless every instance field is final,
 * no constructor lets {@code this} escape, there is no finalizer, and the superclass is {@code Object},
 * {@code Record}, {@code Number} or annotated too. Other VMs ignore the annotation.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface Immutable {}
