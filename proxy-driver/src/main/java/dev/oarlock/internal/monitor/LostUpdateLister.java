package dev.oarlock.internal.monitor;

import dev.oarlock.internal.site.LostUpdate;
import java.util.List;

/** Knows one database's sites. Thread-safe. */
public interface LostUpdateLister {
  /** Worst first. */
  List<LostUpdate> findings();
}
