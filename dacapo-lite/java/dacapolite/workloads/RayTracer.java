package dacapolite.workloads;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Whitted's ray tracer, on mirrored balls above a floor. The threads share a scene that never
 * changes, and nearly all else that they allocate dies at once. Arguments: the image's side, threads.
 */
public final class RayTracer {
    private static final double NEAR = 1e-6;
    private static final int BOUNCES = 4;
    private static final Vector EYE = new Vector(0, 3, -9);
    private static final List<Vector> LIGHTS = List.of(new Vector(-8, 12, -6), new Vector(9, 7, -10));

    private record Ray(Vector origin, Vector direction) {
        Vector at(double distance) {
            return origin.plus(direction.times(distance));
        }
    }

    private record Hit(double distance, Vector normal, Vector colour, double shine) {}

    private interface Shape {
        /** Null if the ray misses. */
        Hit hit(Ray ray);
    }

    private record Ball(Vector centre, double radius, Vector colour) implements Shape {
        @Override
        public Hit hit(Ray ray) {
            Vector toCentre = centre.minus(ray.origin);
            double along = toCentre.dot(ray.direction);
            double squared = radius * radius - toCentre.dot(toCentre) + along * along;
            double distance = squared < 0 ? 0 : along - Math.sqrt(squared);
            return distance < NEAR ? null : new Hit(distance, ray.at(distance).minus(centre).unit(), colour, 0.5);
        }
    }

    private record Floor() implements Shape {
        @Override
        public Hit hit(Ray ray) {
            double distance = ray.direction.y() < 0 ? -ray.origin.y() / ray.direction.y() : 0;
            if (distance < NEAR) {
                return null;
            }
            Vector point = ray.at(distance);
            double grey = ((long) (Math.floor(point.x()) + Math.floor(point.z())) & 1) == 0 ? 0.9 : 0.2;
            return new Hit(distance, new Vector(0, 1, 0), new Vector(grey, grey, grey), 0.2);
        }
    }

    private final List<Shape> scene = new ArrayList<>(List.of(new Floor()));

    private RayTracer() {
        Random random = new Random(1);
        for (int i = 0; i < 25; i++) {
            double radius = 0.4 + random.nextDouble() / 2;
            Vector colour = new Vector(random.nextDouble(), random.nextDouble(), random.nextDouble());
            scene.add(new Ball(new Vector(i % 5 * 2 - 4, radius, i / 5 * 2 - 4), radius, colour));
        }
    }

    private Hit nearest(Ray ray) {
        Hit nearest = null;
        for (Shape shape : scene) {
            Hit hit = shape.hit(ray);
            if (hit != null && (nearest == null || hit.distance < nearest.distance)) {
                nearest = hit;
            }
        }
        return nearest;
    }

    private Vector trace(Ray ray, int bounces) {
        Hit hit = nearest(ray);
        if (hit == null) {
            return new Vector(0.3, 0.4, 0.6);
        }
        Vector point = ray.at(hit.distance);
        Vector colour = hit.colour.times(0.1);
        for (Vector light : LIGHTS) {
            Vector toLight = light.minus(point).unit();
            if (toLight.dot(hit.normal) > 0 && nearest(new Ray(point, toLight)) == null) {
                colour = colour.plus(hit.colour.times(toLight.dot(hit.normal) / 2));
            }
        }
        if (bounces == 0) {
            return colour;
        }
        Vector mirrored = ray.direction.minus(hit.normal.times(2 * ray.direction.dot(hit.normal)));
        return colour.plus(trace(new Ray(point, mirrored), bounces - 1).times(hit.shine));
    }

    private static int channel(double level) {
        return (int) Math.min(255, level * 255);
    }

    private int[] row(int y, int side) {
        int[] pixels = new int[side];
        for (int x = 0; x < side; x++) {
            Vector direction = new Vector((double) x / side - 0.5, 0.15 - (double) y / side, 1).unit();
            Vector colour = trace(new Ray(EYE, direction), BOUNCES);
            pixels[x] = channel(colour.x()) << 16 | channel(colour.y()) << 8 | channel(colour.z());
        }
        return pixels;
    }

    public static void main(String[] args) throws InterruptedException {
        int side = Integer.parseInt(args[0]);
        RayTracer tracer = new RayTracer();
        int[][] image = new int[side][];
        AtomicInteger next = new AtomicInteger();
        Team.run(Integer.parseInt(args[1]), thread -> {
            for (int y; (y = next.getAndIncrement()) < side;) {
                image[y] = tracer.row(y, side);
            }
        });
        System.out.println("image " + Arrays.deepHashCode(image));
    }
}
