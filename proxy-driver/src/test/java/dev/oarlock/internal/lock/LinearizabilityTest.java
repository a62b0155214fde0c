package dev.oarlock.internal.lock;

import static dev.oarlock.internal.lock.Claims.lockFile;
import static dev.oarlock.internal.lock.Claims.read;
import static dev.oarlock.internal.lock.Claims.update;
import static dev.oarlock.internal.lock.Claims.write;
import static dev.oarlock.internal.lock.TableMode.READ;

import dev.oarlock.internal.lock.LockRefusedException.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.ThreadIdGen;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Whatever two threads do at once must come out as if they had taken turns; what that should give
 * is the business of {@link StateMachineTest}. {@code -Dlock.depth=N} tries N times the scenarios.
 */
@Tag("lincheck")
public class LinearizabilityTest {
  private static final int DEPTH = Integer.getInteger("lock.depth", 1);

  @Test
  void modelChecking() {
    new ModelCheckingOptions()
        // The first invocation instruments all that it meets, which a busy machine takes for a
        // hang.
        .invocationTimeout$lincheck(TimeUnit.MINUTES.toMillis(3))
        .iterations(3 * DEPTH)
        .invocationsPerIteration(50)
        .actorsBefore(1)
        .actorsPerThread(4)
        .actorsAfter(1)
        .check(Operations.class);
  }

  @Test
  void stress() {
    new StressOptions()
        .iterations(5 * DEPTH)
        .invocationsPerIteration(200)
        .actorsBefore(1)
        .actorsPerThread(5)
        .actorsAfter(1)
        .check(Operations.class);
  }

  /** Each thread is an owner, and so are the parts before and after them. */
  @Param(name = "owner", gen = ThreadIdGen.class)
  @Param(name = "table", gen = IntGen.class, conf = "0:1")
  @Param(name = "claim", gen = IntGen.class, conf = "0:3")
  public static class Operations {
    private static final List<Claim> CLAIMS = List.of(write(1), read(1), update(1), lockFile(READ));

    private final LockManager locks = new LockManager(null, 0);
    private final List<Client> clients =
        List.of(new Client(), new Client(), new Client(), new Client());

    /** Tables come into being during the scenario, and are then kept from being collected. */
    private TableLocks table(Client client, int id) {
      TableLocks table = locks.table(id, "t");
      client.tables.add(table);
      return table;
    }

    @Operation
    public boolean tryLock(
        @Param(name = "owner") int owner,
        @Param(name = "table") int table,
        @Param(name = "claim") int claim) {
      Client client = clients.get(owner);
      Grant grant =
          client.asked == null ? table(client, table).tryAcquire(client, CLAIMS.get(claim)) : null;
      return grant != null && client.held.add(grant);
    }

    @Operation
    public void ask(
        @Param(name = "owner") int owner,
        @Param(name = "table") int table,
        @Param(name = "claim") int claim) {
      Client client = clients.get(owner);
      if (client.asked == null) {
        client.asked = table(client, table).ask(client, CLAIMS.get(claim), false);
      }
    }

    /** Ends the wait, and returns whether the lock came first. */
    @Operation
    public boolean giveUp(@Param(name = "owner") int owner) {
      Client client = clients.get(owner);
      Request request = client.asked;
      if (request == null) {
        return false;
      }
      client.asked = null;
      request.table.refuse(request, Reason.CANCELLED);
      return request.grant != null && client.held.add(request.grant);
    }

    @Operation
    public boolean isDeadlocked(@Param(name = "owner") int owner) {
      Request request = clients.get(owner).asked;
      if (request == null) {
        return false;
      }
      new DeadlockDetector(request, Map.of(), 0).resolve();
      return request.refusal != null;
    }

    @Operation
    public void release(@Param(name = "owner") int owner) {
      List<Grant> held = clients.get(owner).held;
      if (!held.isEmpty()) {
        held.remove(0).release();
      }
    }

    @Validate
    public void nobodyWaitsForNothing() {
      for (LockManager.Entry entry : locks.snapshot()) {
        if (entry.entry().isWaiting() && entry.blockers().isEmpty()) {
          throw new IllegalStateException("a waiter with no blocker");
        }
      }
    }
  }

  private static final class Client extends LockOwner {
    final List<TableLocks> tables = new ArrayList<>();
    final List<Grant> held = new ArrayList<>();
    Request asked;

    Client() {
      super(new Named("client"));
    }
  }
}
