package dev.oarlock.compat.soak;

import static dev.oarlock.compat.soak.Fleet.Mishap.CRASH;
import static dev.oarlock.compat.soak.Fleet.Mishap.CUT;
import static dev.oarlock.compat.soak.Fleet.Mishap.KILL;
import static dev.oarlock.compat.soak.Fleet.Mishap.RESTART;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.Network;
import dev.oarlock.compat.harness.Node;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.OwnServer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** The bank soak over four JVMs: each mishap once here, and for longer with {@code ./soak}. */
@OnlyIn(mode = Coordination.POSTGRES, because = "JVMs share no locks otherwise")
@Timeout(value = 7, unit = TimeUnit.DAYS)
class FleetSoakTest {
  private static final long SECONDS = Long.getLong("soak.seconds", 0);
  private static final long SEED = Long.getLong("soak.seed", 1);

  @TempDir Path data;

  @Test
  void noMoneyIsMadeOrLost() throws Exception {
    Findings findings = soak(Coordination.POSTGRES, SECONDS);
    System.out.printf("Soak of four JVMs, seed %s: %s", SEED, findings);

    assertThat(findings.faults()).isEmpty();
  }

  /** The control. */
  @Test
  void theSoakFailsWhenEachJvmKeepsItsLocksToItself() throws Exception {
    assertThat(soak(Coordination.JVM, 120).faults())
        .anyMatch(fault -> fault.contains("the total is off"));
  }

  private Findings soak(Coordination coordination, long seconds) throws Exception {
    try (OwnServer server = new OwnServer(data, Map.of());
        Bank bank = new Bank(server.newDatabase(), coordination);
        Fleet fleet = new Fleet(server, bank, null, SEED)) {
      return fleet.run(Duration.ofSeconds(seconds), List.of(KILL, RESTART, KILL, CRASH));
    }
  }

  @Test
  @EnabledIfSystemProperty(
      named = "soak.seconds",
      matches = ".+",
      disabledReason = "It waits out timeouts. Run ./soak link")
  void aJvmThatIsCutOffHarmsNobody() throws Exception {
    try (Network network = Network.create();
        Node head = new Node(network.atServer(), AtServer.class, news -> {})) {
      head.tell(data, network.name(), SECONDS, SEED);
      List<String> report = head.awaitAnswer(SECONDS + 600);
      System.out.printf("Soak with a dropped link, seed %s: %s", SEED, report.get(0));

      assertThat(report.subList(1, report.size())).isEmpty();
    }
  }

  /** Runs the server and the fleet inside a namespace. Answers with a summary and the faults. */
  public static final class AtServer {
    private static final Map<String, String> IMPATIENT =
        Map.of(
            "tcp_keepalives_idle", "2",
            "tcp_keepalives_interval", "1",
            "tcp_keepalives_count", "2",
            "tcp_user_timeout", "4000",
            "client_connection_check_interval", "1000");

    private AtServer() {}

    public static void main(String[] args) throws Exception {
      Node.Parent test = new Node.Parent();
      List<String> words = test.next();
      Findings findings;
      try (OwnServer server = OwnServer.onNetwork(Path.of(words.get(0)), IMPATIENT);
          Bank bank = new Bank(server.newDatabase(), Coordination.POSTGRES);
          Fleet fleet =
              new Fleet(server, bank, new Network(words.get(1)), Long.parseLong(words.get(3)))) {
        findings = fleet.run(Duration.ofSeconds(Long.parseLong(words.get(2))), List.of(CUT, KILL));
      }
      List<String> report = new ArrayList<>(findings.faults());
      report.add(0, findings.toString());
      test.answer(report);
    }
  }
}
