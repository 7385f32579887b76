package dacapolite.workloads;

import java.util.Random;

/**
 * Barnes and Hut's simulation of gravity. Each step builds an octree that lives for just that step,
 * and gives each long-lived body new vectors. Argument: the number of bodies.
 */
public final class BarnesHut {
    private static final int STEPS = 4;
    private static final double TIME_STEP = 0.02;
    private static final double OPENING = 0.8; // a cell is one mass if its side / distance is below this
    private static final double SOFTENING = 0.0025;

    private abstract static class Mass {
        double mass;
        Vector position;

        /** The acceleration that this gives the body. */
        Vector pull(Body body) {
            Vector way = position.minus(body.position);
            double squared = way.dot(way) + SOFTENING;
            return way.times(mass / (squared * Math.sqrt(squared)));
        }
    }

    private static final class Body extends Mass {
        Vector velocity;
    }

    private static final class Cell extends Mass {
        final Mass[] parts = new Mass[8];
        final Vector centre;
        final double side;

        Cell(Vector centre, double side) {
            this.centre = centre;
            this.side = side;
        }

        void add(Body body) {
            Vector way = body.position.minus(centre);
            int octant = (way.x() < 0 ? 0 : 1) | (way.y() < 0 ? 0 : 2) | (way.z() < 0 ? 0 : 4);
            if (parts[octant] instanceof Body other) {
                Vector corner = new Vector((octant & 1) * 2 - 1, (octant & 2) - 1, (octant & 4) / 2 - 1);
                Cell cell = new Cell(centre.plus(corner.times(side / 4)), side / 2);
                cell.add(other);
                parts[octant] = cell;
            }
            if (parts[octant] instanceof Cell cell) {
                cell.add(body);
            } else {
                parts[octant] = body;
            }
        }

        void weigh() {
            Vector moment = Vector.ZERO;
            for (Mass part : parts) {
                if (part instanceof Cell cell) {
                    cell.weigh();
                }
                if (part != null) {
                    mass += part.mass;
                    moment = moment.plus(part.position.times(part.mass));
                }
            }
            position = moment.times(1 / mass);
        }

        @Override
        Vector pull(Body body) {
            Vector way = position.minus(body.position);
            if (side * side < OPENING * OPENING * way.dot(way)) {
                return super.pull(body);
            }
            Vector sum = Vector.ZERO;
            for (Mass part : parts) {
                if (part != null && part != body) {
                    sum = sum.plus(part.pull(body));
                }
            }
            return sum;
        }
    }

    private BarnesHut() {}

    private static Vector scatter(Random random) {
        return new Vector(random.nextDouble() - 0.5, random.nextDouble() - 0.5, random.nextDouble() - 0.5);
    }

    private static Cell step(Body[] bodies) {
        double reach = 0;
        for (Body body : bodies) {
            reach = Math.max(reach, body.position.dot(body.position));
        }
        Cell root = new Cell(Vector.ZERO, 2 * Math.sqrt(reach));
        for (Body body : bodies) {
            root.add(body);
        }
        root.weigh();
        for (Body body : bodies) {
            body.velocity = body.velocity.plus(root.pull(body).times(TIME_STEP));
        }
        for (Body body : bodies) {
            body.position = body.position.plus(body.velocity.times(TIME_STEP));
        }
        return root;
    }

    public static void main(String[] args) {
        Random random = new Random(3);
        Body[] bodies = new Body[Integer.parseInt(args[0])];
        for (int i = 0; i < bodies.length; i++) {
            bodies[i] = new Body();
            bodies[i].mass = 1.0 / bodies.length;
            bodies[i].position = scatter(random).plus(scatter(random));
            bodies[i].velocity = scatter(random);
        }
        for (int i = 0; i < STEPS; i++) {
            Cell root = step(bodies);
            double energy = 0;
            for (Body body : bodies) {
                energy += body.mass * body.velocity.dot(body.velocity) / 2;
            }
            System.out.println(Double.toHexString(root.position.x()) + " " + Double.toHexString(energy));
        }
    }
}
