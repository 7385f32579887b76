package dacapolite.workloads;

/**
 * A cloth that hangs from one edge and is given a push: a grid of particles, with springs between
 * neighbours. Each step makes a new grid from the last, so a megabyte lives for just two steps, which
 * is too long for a small nursery. Argument: the steps.
 */
public final class Cloth {
    private static final int SIDE = 100;
    private static final double STEP = 0.01;
    private static final double STIFFNESS = 900;
    private static final double DAMPING = 0.995;
    private static final Vector GRAVITY = new Vector(0, -9.8, 0);

    private record Particle(Vector position, Vector velocity) {}

    private Cloth() {}

    private static Vector pull(Particle[][] grid, int row, int column, Vector on) {
        if (row < 0 || row == SIDE || column < 0 || column == SIDE) {
            return Vector.ZERO;
        }
        Vector along = grid[row][column].position.minus(on);
        return along.times(STIFFNESS * (1 - 1 / Math.sqrt(along.dot(along))));
    }

    private static Particle moved(Particle[][] grid, int row, int column) {
        Particle particle = grid[row][column];
        Vector at = particle.position;
        Vector force = GRAVITY.plus(pull(grid, row - 1, column, at)).plus(pull(grid, row + 1, column, at))
                .plus(pull(grid, row, column - 1, at)).plus(pull(grid, row, column + 1, at));
        Vector velocity = particle.velocity.plus(force.times(STEP)).times(DAMPING);
        return new Particle(at.plus(velocity.times(STEP)), velocity);
    }

    private static Particle[][] step(Particle[][] grid) {
        Particle[][] next = new Particle[SIDE][];
        next[0] = grid[0];
        for (int row = 1; row < SIDE; row++) {
            Particle[] particles = new Particle[SIDE];
            for (int column = 0; column < SIDE; column++) {
                particles[column] = moved(grid, row, column);
            }
            next[row] = particles;
        }
        return next;
    }

    public static void main(String[] args) {
        Particle[][] grid = new Particle[SIDE][SIDE];
        for (int row = 0; row < SIDE; row++) {
            for (int column = 0; column < SIDE; column++) {
                grid[row][column] = new Particle(new Vector(column, -row, 0), new Vector(0, 0, row * 0.1));
            }
        }
        for (int steps = Integer.parseInt(args[0]); steps > 0; steps--) {
            grid = step(grid);
        }
        long hash = 0;
        for (Particle particle : grid[SIDE - 1]) {
            hash = 31 * hash + Double.doubleToLongBits(particle.position.dot(particle.position));
        }
        System.out.println("hem " + hash);
    }
}
