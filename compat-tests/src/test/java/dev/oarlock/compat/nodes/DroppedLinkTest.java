package dev.oarlock.compat.nodes;

import static dev.oarlock.compat.harness.Coordination.POSTGRES;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Address;
import dev.oarlock.compat.harness.Network;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Patience;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A machine vanishes while its connections hold locks. Each has other settings in the server, and
 * the test prints how long each lock lasted. {@code -Dlink.seconds} is the time that the settings
 * aim at.
 */
@OnlyIn(mode = POSTGRES, because = "other machines see no locks otherwise")
class DroppedLinkTest {
  private static final int SECONDS = Integer.getInteger("link.seconds", 4);

  private static final String KEEPALIVES =
      "-c tcp_keepalives_idle=%s -c tcp_keepalives_interval=1 -c tcp_keepalives_count=%s"
          .formatted(SECONDS / 2, SECONDS - SECONDS / 2);
  private static final String USER_TIMEOUT = KEEPALIVES + " -c tcp_user_timeout=" + SECONDS * 1000;

  /** The server answers the first of these just after the cut, and the others never. */
  private static final String AWAIT_REPLY = "LOCK RECORD item (100) FOR READ";

  private static final String AWAIT_LOCK = "LOCK RECORD item (101) FOR READ";
  private static final String LONG_STATEMENT = "SELECT pg_sleep(3600)";

  /** A holder of one record, and what it is doing when the link drops. */
  private enum Holder {
    IDLE_WITH_DEFAULTS("", null, false),
    IDLE_WITH_KEEPALIVES(KEEPALIVES, null, true),
    IN_TRANSACTION_WITH_KEEPALIVES(KEEPALIVES, null, true),
    /** TCP sends no keep-alives while it has data to repeat. */
    REPLY_LOST_WITH_KEEPALIVES(KEEPALIVES, AWAIT_REPLY, false),
    REPLY_LOST_WITH_USER_TIMEOUT(USER_TIMEOUT, AWAIT_REPLY, true),
    /** A backend looks at its socket during a statement only because Oarlock has asked it to. */
    WAITING_WITH_USER_TIMEOUT(USER_TIMEOUT, AWAIT_LOCK, true),
    BUSY_WITH_USER_TIMEOUT(USER_TIMEOUT, LONG_STATEMENT, true);

    final String options;
    final String pending;
    final boolean bounded;

    Holder(String options, String pending, boolean bounded) {
      this.options = options;
      this.pending = pending;
      this.bounded = bounded;
    }

    String lock() {
      return "LOCK RECORD item (" + id() + ") NOWAIT";
    }

    @SuppressWarnings("EnumOrdinal") // Any number will do.
    int id() {
      return ordinal();
    }
  }

  @Test
  void theServersSettingsBoundTheLifeOfItsLocks(@TempDir Path data) throws Exception {
    try (Network network = Network.create();
        Desk near = new Desk(network.atServer());
        Desk far = new Desk(network.atClient())) {
      Address address = near.serves(data);
      near.connects("us", address.oarlockUrl(POSTGRES));
      near.runs("us", "CREATE TABLE item AS SELECT generate_series(0, 101) id, 10 qty");
      near.runs("us", "ALTER TABLE item ADD PRIMARY KEY (id)");
      near.runs("us", "LOCK RECORD item (100)");
      near.runs("us", "LOCK RECORD item (101)");
      takePlaces(far, address.at(Network.SERVER));
      String waiters =
          "SELECT count(*) FROM pg_stat_activity WHERE wait_event IN ('advisory', 'PgSleep')";
      assertThat(Patience.until(() -> near.runs("us", waiters).equals("4"))).isTrue();

      network.drop();
      near.runs("us", "UNLOCK RECORD item (100)");
      Map<Holder, Double> lives = watch(near);

      for (Holder holder : Holder.values()) {
        Double life = lives.get(holder);
        System.out.printf(
            "Dropped link, %s: %s%n",
            holder, life == null ? "still held" : String.format(Locale.ROOT, "%.1f s", life));
      }
      assertThat(lives.keySet()).containsExactlyInAnyOrderElementsOf(bounded());
      assertThat(near.runs("us", "SELECT min(qty) FROM item")).isEqualTo("10");
    }
  }

  private static void takePlaces(Desk far, Address address) {
    for (Holder holder : Holder.values()) {
      far.connects(holder.name(), address.with("options", holder.options).oarlockUrl(POSTGRES));
      far.runs(holder.name(), holder.lock());
    }
    Holder writer = Holder.IN_TRANSACTION_WITH_KEEPALIVES;
    far.runs(writer.name(), "BEGIN; UPDATE item SET qty = 0 WHERE id = " + writer.id());
    // All speak last of all, since keep-alives count from the last packet.
    for (Holder holder : Holder.values()) {
      far.runs(holder.name(), "SELECT 1");
      if (holder.pending != null) {
        far.begins(holder.name(), holder.pending);
      }
    }
  }

  /** The seconds until each lock went. It watches until all those have gone that should. */
  private static Map<Holder, Double> watch(Desk near) throws InterruptedException {
    Map<Holder, Double> lives = new LinkedHashMap<>();
    long start = System.nanoTime();
    double elapsed = 0;
    while (elapsed < 1.5 * SECONDS
        || (!lives.keySet().containsAll(bounded()) && elapsed < SECONDS + 60)) {
      Thread.sleep(50);
      elapsed = (System.nanoTime() - start) / 1e9;
      for (Holder holder : Holder.values()) {
        if (!lives.containsKey(holder) && near.tries("us", holder.lock())) {
          lives.put(holder, elapsed);
        }
      }
    }
    return lives;
  }

  private static List<Holder> bounded() {
    List<Holder> holders = new ArrayList<>(List.of(Holder.values()));
    holders.removeIf(holder -> !holder.bounded);
    return holders;
  }
}
