package dev.oarlock.compat.store.advisory;

import dev.oarlock.compat.harness.Client;
import dev.oarlock.compat.harness.Coordination;
import dev.oarlock.compat.harness.OnlyIn;
import dev.oarlock.compat.harness.Scenario;
import java.util.List;

/** The base of scripts about how the server keeps the locks. */
@OnlyIn(mode = Coordination.POSTGRES, because = "they look at advisory locks")
abstract class AdvisoryScenario extends Scenario {
  /**
   * A client's advisory locks in the server, as mode and key, less the one that says it is there.
   */
  final List<String> advisoryLocksOf(Client client) {
    return committed(
        """
        SELECT left(mode, 1) || ' ' || to_hex(classid::int8 << 32 | objid::int8) FROM pg_locks
        WHERE locktype = 'advisory' AND pid = %s AND classid <> x'aaa00000'::int8::oid ORDER BY 1"""
            .formatted(client.process()));
  }
}
