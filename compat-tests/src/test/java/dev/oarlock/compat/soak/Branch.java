package dev.oarlock.compat.soak;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Node;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** One of a {@link Fleet}'s JVMs. Its journal goes to the fleet as it is written. */
public final class Branch implements Journal {
  /** What the fleet says, after the first message. */
  enum Order {
    SEASON,
    /** Answered, so that no error can come before the branch expects it. */
    TOGGLE_OUTAGE,
    /** Answered once the tellers have stopped. They stay connected. */
    STOP
  }

  private enum Entry {
    ABOUT_TO_COMMIT,
    COMMITTED,
    TASK_TOOK,
    COUNT,
    FAULT
  }

  private final Node.Parent fleet = new Node.Parent();

  private Branch() {}

  /**
   * Starts one.
   *
   * @param number no other branch of this bank has had it
   */
  static Node open(
      List<String> launcher,
      Address address,
      Coordination coordination,
      int number,
      int tellers,
      long seed,
      Season season,
      Journal journal)
      throws IOException {
    Node node = new Node(launcher, Branch.class, entry -> copy(entry, journal));
    node.tell(address.plainUrl(), coordination.name(), number, seed, season.asText(), tellers);
    return node;
  }

  private static void copy(List<String> entry, Journal journal) {
    String value = entry.get(1);
    switch (Entry.valueOf(entry.get(0))) {
      case ABOUT_TO_COMMIT -> journal.aboutToCommit(Long.parseLong(value));
      case COMMITTED -> journal.committed(Long.parseLong(value));
      case TASK_TOOK -> journal.taskTook(Long.parseLong(value));
      case COUNT -> journal.count(value);
      case FAULT -> journal.fault(value);
    }
  }

  public static void main(String[] args) throws Exception {
    new Branch().run();
  }

  private void run() throws IOException, SQLException, InterruptedException {
    List<String> first = fleet.next();
    Office office = new Office(new Address(first.get(0)), Coordination.valueOf(first.get(1)), this);
    int tellers = Integer.parseInt(first.get(5));
    int firstTeller = Integer.parseInt(first.get(2)) * tellers;
    SplittableRandom random = new SplittableRandom(Long.parseLong(first.get(3)));
    office.season = Season.fromText(first.get(4));

    BlockingQueue<List<String>> orders = listen();
    long tick = Soak.TICK.toMillis() * Soak.TELLERS / tellers;
    Staff staff = new Staff(office, Teller.PROFILES, firstTeller, tellers, random);
    staff.start();
    for (boolean hung = false; ; hung = hung || staff.anyHangs()) {
      List<String> order = orders.poll(tick, TimeUnit.MILLISECONDS);
      if (order != null) {
        obey(order, office, staff);
      } else if (office.season != null && !office.hasOutage()) {
        staff.disturbSomebody();
      }
    }
  }

  private BlockingQueue<List<String>> listen() {
    BlockingQueue<List<String>> orders = new LinkedBlockingQueue<>();
    Thread listener =
        new Thread(
            () -> {
              try {
                for (List<String> order = fleet.next(); order != null; order = fleet.next()) {
                  orders.add(order);
                }
                System.exit(0);
              } catch (IOException orphaned) {
                System.exit(1);
              }
            });
    listener.setDaemon(true);
    listener.start();
    return orders;
  }

  private void obey(List<String> order, Office office, Staff staff) throws InterruptedException {
    switch (Order.valueOf(order.get(0))) {
      case SEASON -> office.season = Season.fromText(order.get(1));
      case TOGGLE_OUTAGE -> {
        office.toggleOutage();
        fleet.answer(List.of());
      }
      case STOP -> {
        office.season = null;
        while (staff.isAtWork() && !staff.anyHangs()) {
          Thread.sleep(Soak.TICK.toMillis());
        }
        fleet.answer(List.of());
      }
    }
  }

  @Override
  public void aboutToCommit(long transfer) {
    fleet.tell(Entry.ABOUT_TO_COMMIT, transfer);
  }

  @Override
  public void committed(long transfer) {
    fleet.tell(Entry.COMMITTED, transfer);
  }

  @Override
  public void taskTook(long nanos) {
    fleet.tell(Entry.TASK_TOOK, nanos);
  }

  @Override
  public void count(String event) {
    fleet.tell(Entry.COUNT, event);
  }

  @Override
  public void fault(String description) {
    fleet.tell(Entry.FAULT, description);
  }
}
