package dev.oarlock.compat.soak;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Network;
import dev.oarlock.compat.harness.Node;
import dev.oarlock.compat.harness.OwnServer;
import dev.oarlock.compat.harness.Patience;
import dev.oarlock.compat.soak.Branch.Order;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;

/**
 * The soak over several JVMs. Each disturbs its own tellers, and the fleet brings on the larger
 * mishaps in turn. Confined to one thread.
 */
final class Fleet implements AutoCloseable {
  private static final int BRANCHES = 4;

  /** How much longer a slow machine gets to come across what the soak is waiting for. */
  private static final Duration OVERTIME = Duration.ofMinutes(3);

  /** A mishap comes only once the bank is seen to have got over the last. */
  private static final int TRANSFERS_BETWEEN_MISHAPS = 50;

  private static final int SEASONS_BETWEEN_MISHAPS = 4;

  enum Mishap {
    KILL("JVMs killed"),
    RESTART("restarts of the server"),
    CRASH("crashes of the server"),
    CUT("links dropped");

    private final String event;

    Mishap(String event) {
      this.event = event;
    }
  }

  private final OwnServer server;
  private final Bank bank;
  private final Network network;
  private final SplittableRandom random;
  private final Findings findings = new Findings();
  private final List<Node> branches = new ArrayList<>();
  private int branchesEverOpened;
  private int tellersPerBranch;
  private Season season;

  /**
   * Makes one that has yet to run.
   *
   * @param network if not null, this JVM is at its server's end, and the first branch at the other
   */
  Fleet(OwnServer server, Bank bank, Network network, long seed) {
    this.server = server;
    this.bank = bank;
    this.network = network;
    this.random = new SplittableRandom(seed);
  }

  /**
   * Runs for this long and until everything has happened, or to the first fault. A run of no length
   * has few tellers, and waits only for each style and each mishap.
   */
  Findings run(Duration length, List<Mishap> mishaps)
      throws IOException, SQLException, InterruptedException {
    Instant end = Instant.now().plus(length);
    String[] events = mishaps.stream().map(mishap -> mishap.event).toArray(String[]::new);
    Supplier<List<String>> untried =
        () -> length.isZero() ? findings.untriedStylesOr(events) : findings.untried(events);
    tellersPerBranch = length.isZero() ? 2 : Soak.TELLERS / BRANCHES;
    season = Season.next(findings, random);
    for (int place = 0; place < BRANCHES; place++) {
      branches.add(open(place));
    }
    for (int turn = 0; workAWhile(); turn++) {
      if (Instant.now().isAfter(untried.get().isEmpty() ? end : end.plus(OVERTIME))) {
        findings.requireNone("things never happened", untried.get());
        checkWhatIsLeft();
        return findings;
      }
      bringOn(mishaps.get(turn % mishaps.size()));
    }
    findings.fault(bank.describeLocks());
    return findings;
  }

  private Node open(int place) throws IOException {
    boolean remote = network != null && place == 0;
    // Without a timeout, a client waits for ever for a reply that was lost with the link.
    Address address =
        remote ? bank.address().at(Network.SERVER).with("socketTimeout", 30) : bank.address();
    return Branch.open(
        remote ? network.atClient() : List.of(),
        address,
        bank.coordination(),
        BRANCHES * branchesEverOpened++ + place,
        tellersPerBranch,
        random.nextLong(),
        season,
        findings);
  }

  /** False at a fault. */
  private boolean workAWhile() throws SQLException, InterruptedException {
    int goal = findings.acknowledged.size() + TRANSFERS_BETWEEN_MISHAPS;
    Instant deadline = Instant.now().plus(OVERTIME);
    for (int seasons = 0; findings.faults().isEmpty(); seasons++) {
      if (seasons >= SEASONS_BETWEEN_MISHAPS && findings.acknowledged.size() >= goal) {
        return true;
      }
      if (Instant.now().isAfter(deadline)) {
        findings.fault("the bank has come to a standstill");
      }
      Thread.sleep(Soak.TICK.toMillis() * Soak.TICKS_PER_SEASON);
      season = Season.next(findings, random);
      branches.forEach(branch -> branch.tell(Order.SEASON, season.asText()));
      bank.checkTotal(findings);
    }
    return false;
  }

  private void bringOn(Mishap mishap) throws IOException, SQLException, InterruptedException {
    switch (mishap) {
      case KILL -> {
        int place = random.nextInt(BRANCHES);
        try (Node victim = branches.get(place)) {
          victim.kill();
        }
        branches.set(place, open(place));
      }
      case RESTART, CRASH -> {
        branches.forEach(branch -> branch.ask(Order.TOGGLE_OUTAGE));
        if (mishap == Mishap.CRASH) {
          server.crash();
        } else {
          server.restart();
        }
        bank.reconnect();
        branches.forEach(branch -> branch.ask(Order.TOGGLE_OUTAGE));
      }
      case CUT -> cutOffFirstBranch();
    }
    findings.count(mishap.event);
  }

  /** The others must get on while it is away. It comes back believing that it has its locks. */
  private void cutOffFirstBranch() throws IOException, SQLException, InterruptedException {
    branches.get(0).ask(Order.TOGGLE_OUTAGE);
    network.drop();
    if (!soon(() -> !bank.hasClientsAt(Network.CLIENT))) {
      findings.fault("the server keeps the backends of a client that is cut off");
    }
    workAWhile();
    network.mend();
    // Attempts to connect that began in the outage still fail, and the tellers know it by their
    // era.
    branches.get(0).ask(Order.TOGGLE_OUTAGE);
  }

  private void checkWhatIsLeft() throws IOException, SQLException {
    branches.forEach(branch -> branch.tell(Order.STOP));
    branches.forEach(branch -> branch.awaitAnswer(OVERTIME.toSeconds()));

    // The tellers are still connected, so a lock that one of them has leaked is still there.
    try {
      bank.lockUp();
    } catch (SQLException e) {
      findings.fault("the bank cannot be locked up: " + e);
    }
    bank.unlock();
    findings.requireNone("locks are left", bank.locks());
    findings.requireNone("idle backends keep advisory locks", bank.holdersOfAdvisoryLocks());
    bank.checkTotal(findings);
    bank.checkLedger(findings);

    close();
    if (!soon(() -> bank.advisoryLocksOnceAlone().isEmpty())) {
      findings.requireNone("advisory locks outlive their JVMs", bank.advisoryLocksOnceAlone());
    }
  }

  private interface Question {
    boolean ask() throws SQLException;
  }

  private static boolean soon(Question question) {
    return Patience.until(
        () -> {
          try {
            return question.ask();
          } catch (SQLException e) {
            throw new AssertionError(e);
          }
        });
  }

  @Override
  public void close() throws IOException {
    while (!branches.isEmpty()) {
      branches.remove(0).close();
    }
  }
}
