package dacapolite;

/** Why the harness cannot go on: one message for the user, and DaCapo's exit status for the case. */
public final class Refusal extends RuntimeException {
    public static final int CALLBACK_MISSING = 2;
    public static final int NOT_A_CALLBACK = 3;
    public static final int BAD_COMMAND_LINE = 4;
    public static final int UNKNOWN_WORKLOAD = 9;
    public static final int NO_WORKLOAD = 10;
    public static final int WRONG_RESULT = 254;
    public static final int CANNOT_RUN = 255;

    private static final long serialVersionUID = 1;

    final int status;

    public Refusal(int status, String message) {
        super(message);
        this.status = status;
    }
}
