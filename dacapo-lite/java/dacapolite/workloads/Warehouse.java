package dacapolite.workloads;

import dacapolite.Requests;
import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A wholesaler's transactions, in the manner of TPC-C, on objects in memory. Orders live for a few
 * thousand requests, which is long enough to be promoted.
 *
 * <p>Any thread may serve any warehouse. But each warehouse draws its transactions from its own
 * generator, under its lock, so the result does not depend on the threads. Arguments: requests, threads.
 */
public final class Warehouse {
    private static final int WAREHOUSES = 16;
    private static final int ITEMS = 2000;
    private static final int CUSTOMERS = 300;
    private static final int KEPT_ORDERS = 600;

    private record Item(int number, String name, BigDecimal price) {}

    private record Line(Item item, int units, BigDecimal amount) {}

    private record Order(Customer customer, List<Line> lines, BigDecimal total, String invoice) {}

    private static final class Customer {
        final String name;
        BigDecimal balance = BigDecimal.ZERO;
        Order latest;

        Customer(String name) {
            this.name = name;
        }
    }

    private final Item[] catalogue;
    private final Random random;
    private final int[] stock = new int[ITEMS];
    private final Customer[] customers = new Customer[CUSTOMERS];
    private final TreeMap<Integer, Order> orders = new TreeMap<>();
    private final Deque<Order> undelivered = new ArrayDeque<>();
    private int nextOrder;
    private long hash; // of every reply

    private Warehouse(int number, Item[] catalogue) {
        this.catalogue = catalogue;
        random = new Random(number);
        for (int i = 0; i < CUSTOMERS; i++) {
            customers[i] = new Customer(Words.next(random) + " " + Words.next(random));
        }
    }

    private synchronized void serve() {
        Customer customer = customers[random.nextInt(CUSTOMERS)];
        int kind = random.nextInt(100);
        String reply = kind < 45 ? newOrder(customer)
                : kind < 85 ? payment(customer)
                : kind < 90 ? status(customer)
                : kind < 95 ? delivery() : lowStock();
        hash = hash * 31 + reply.hashCode();
    }

    private String newOrder(Customer customer) {
        List<Line> lines = new ArrayList<>();
        BigDecimal total = BigDecimal.ZERO;
        StringBuilder invoice = new StringBuilder(customer.name);
        for (int count = 5 + random.nextInt(11); count > 0; count--) {
            Item item = catalogue[random.nextInt(ITEMS)];
            int units = 1 + random.nextInt(10);
            stock[item.number] += stock[item.number] < units ? 90 - units : -units;
            Line line = new Line(item, units, item.price.multiply(BigDecimal.valueOf(units)));
            lines.add(line);
            total = total.add(line.amount);
            invoice.append('\n').append(units).append(' ').append(item.name).append(' ')
                    .append(line.amount.toPlainString());
        }
        customer.latest = new Order(customer, lines, total, invoice.toString());
        undelivered.add(customer.latest);
        orders.put(nextOrder, customer.latest);
        orders.remove(nextOrder++ - KEPT_ORDERS);
        return customer.latest.invoice;
    }

    private String payment(Customer customer) {
        customer.balance = customer.balance.subtract(BigDecimal.valueOf(random.nextInt(500_000), 2));
        return customer.name + " owes " + customer.balance.toPlainString();
    }

    private static String status(Customer customer) {
        return customer.latest == null ? "no order" : customer.name + ": " + customer.latest.invoice;
    }

    private String delivery() {
        int delivered = 0;
        for (; delivered < 10 && !undelivered.isEmpty(); delivered++) {
            Order order = undelivered.remove();
            order.customer.balance = order.customer.balance.add(order.total);
        }
        return "delivered " + delivered;
    }

    private String lowStock() {
        return orders.tailMap(nextOrder - 20).values().stream().flatMap(order -> order.lines.stream())
                .filter(line -> stock[line.item.number] < 20).map(line -> line.item.name).distinct().sorted()
                .toList().toString();
    }

    public static void main(String[] args) throws InterruptedException {
        int count = Integer.parseInt(args[0]);
        Random random = new Random(6);
        Item[] catalogue = new Item[ITEMS];
        for (int i = 0; i < ITEMS; i++) {
            catalogue[i] = new Item(i, Words.next(random), BigDecimal.valueOf(100 + random.nextInt(9900), 2));
        }
        Warehouse[] warehouses = new Warehouse[WAREHOUSES];
        for (int i = 0; i < WAREHOUSES; i++) {
            warehouses[i] = new Warehouse(i, catalogue);
        }
        AtomicInteger next = new AtomicInteger();
        Requests requests = Requests.begin(count);
        Team.run(Integer.parseInt(args[1]), thread -> {
            for (int number; (number = next.getAndIncrement()) < count;) {
                requests.start(number, thread);
                warehouses[number % WAREHOUSES].serve();
                requests.end(number);
            }
        });
        requests.finish();
        for (Warehouse warehouse : warehouses) {
            System.out.println(warehouse.nextOrder + " orders, hash " + warehouse.hash);
        }
    }
}
