package dev.oarlock.internal.session;

import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.Shape;
import dev.oarlock.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/** A connection's {@link Itinerary} for each statement that it has run lately. */
final class Itineraries {
  // Together these bound the memory that shapes take by being remembered here.
  private static final int MOST = 512;
  private static final int MOST_TOKENS = 32_768;

  private final Workings session;
  private final Link link;
  private final IdentityHashMap<Shape, @Nullable Itinerary> known = new IdentityHashMap<>();
  private @Nullable Itinerary last;
  private int tokens;
  private long generation = -1;
  private @Nullable Settings settings;

  Itineraries(Workings session) {
    this.session = session;
    this.link = session.link;
  }

  /** Null if the text is not one simple statement. The transaction must not have failed. */
  @SuppressWarnings("ReferenceEquality") // Equal shapes are nearly always the same object.
  @Nullable Itinerary of(ParsedSql sql, boolean transactionIsOpen) throws SQLException {
    Shape shape = sql.only();
    if (shape == null) {
      return null;
    }
    Itinerary itinerary = last != null && last.shape == shape ? last : known.get(shape);
    if (itinerary == null && !isWorthPlanning(shape, sql)) {
      return null;
    }
    if (transactionIsOpen) {
      link.server.snapshotTaken();
    }
    Planning.verifyCatalog(link);
    if (itinerary == null || !areCurrent()) {
      itinerary = plan(shape, sql.tokens());
    }
    if (itinerary != null && itinerary.notedAt != session.tables.resets()) {
      noteUse(itinerary);
    }
    if (last != itinerary) {
      last = itinerary;
    }
    return itinerary;
  }

  /** Whether the catalogue and the settings are still those that they were made from. */
  boolean areCurrent() {
    return generation == link.catalog.generation() && settings == link.settings;
  }

  private boolean isWorthPlanning(Shape shape, ParsedSql sql) {
    return !(known.containsKey(shape) && areCurrent())
        && sql.tokens().size() <= MOST_TOKENS / 8
        && Itinerary.mayHaveOne(shape);
  }

  private @Nullable Itinerary plan(Shape shape, Tokens text) throws SQLException {
    if (!areCurrent() || known.size() >= MOST || tokens >= MOST_TOKENS) {
      known.clear();
      last = null;
      tokens = 0;
      generation = link.catalog.generation();
      settings = link.settings;
    }
    Footprint footprint = link.planner.lastingFootprint(shape, text, link.settings);
    Itinerary itinerary = footprint == null ? null : Itinerary.of(link, shape, footprint);
    known.put(shape, itinerary);
    tokens += text.size();
    return itinerary;
  }

  private void noteUse(Itinerary itinerary) {
    itinerary.footprint.rows().forEach(rows -> session.tables.noteUse(rows.table()));
    itinerary.footprint.tables().forEach(use -> session.tables.noteUse(use.table()));
    itinerary.notedAt = session.tables.resets();
  }
}
