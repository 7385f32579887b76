package dacapolite.workloads;

import java.util.Arrays;

/**
 * Values each opening move of noughts and crosses on a board of four by four, by alpha-beta search. A
 * position makes the list of all that follow it. Arguments: the depth, threads.
 */
public final class Minimax {
    private static final int CELLS = 16;
    private static final int WON = 1000;
    private static final int[][] LINES = {
        {0, 1}, {4, 1}, {8, 1}, {12, 1}, {0, 4}, {1, 4}, {2, 4}, {3, 4}, {0, 5}, {3, 3}}; // first cell, step

    private record Positions(byte[] board, Positions rest) {}

    private Minimax() {}

    private static Positions moves(byte[] board, int player) {
        Positions all = null;
        for (int cell = 0; cell < CELLS; cell++) {
            if (board[cell] == 0) {
                byte[] next = board.clone();
                next[cell] = (byte) player;
                all = new Positions(next, all);
            }
        }
        return all;
    }

    /** For the player 1; the other is -1. */
    private static int score(byte[] board) {
        int score = 0;
        for (int[] line : LINES) {
            int sum = 0;
            for (int i = 0; i < 4; i++) {
                sum += board[line[0] + i * line[1]];
            }
            if (Math.abs(sum) == 4) {
                return sum / 4 * WON;
            }
            score += sum * Math.abs(sum);
        }
        return score;
    }

    private static int value(byte[] board, int player, int depth, int alpha, int beta) {
        int score = player * score(board);
        Positions next = depth == 0 || Math.abs(score) == WON ? null : moves(board, player);
        if (next == null) {
            return score;
        }
        int best = alpha;
        for (; next != null && best < beta; next = next.rest) {
            best = Math.max(best, -value(next.board, -player, depth - 1, -beta, -best));
        }
        return best;
    }

    public static void main(String[] args) throws InterruptedException {
        int depth = Integer.parseInt(args[0]);
        long[] values = Team.map(CELLS, Integer.parseInt(args[1]), cell -> {
            byte[] board = new byte[CELLS];
            board[cell] = 1;
            return -value(board, -1, depth, -WON, WON);
        });
        System.out.println("openings " + Arrays.toString(values));
    }
}
