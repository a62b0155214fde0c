package dev.oarlock.internal.catalog;

import dev.oarlock.internal.key.KeyType.Trait;
import dev.oarlock.internal.postgres.Row;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What follows for a type from the simple types inside its arrays, ranges, rows and domains. */
final class TypeParts {
  private static final long FIRST_USER_OID = 16384;

  /** Booleans, enums, network addresses, strings and bit strings. */
  private static final Set<String> STEADY_CATEGORIES = Set.of("B", "E", "I", "S", "V");

  private static final Set<String> STEADY_TYPES =
      Set.of("int2", "int4", "int8", "numeric", "uuid", "jsonb");

  private final Map<Long, Row> types = new HashMap<>();
  private final Map<Long, Set<Long>> inside = new HashMap<>();

  private final Viewpoint viewpoint;

  TypeParts(List<Row> typeRows, List<Row> insideRows, Viewpoint viewpoint) {
    this.viewpoint = viewpoint;
    typeRows.forEach(row -> types.put(row.number(1), row));
    for (Row row : insideRows) {
      String[] pair = row.text(1).split(":", -1);
      inside
          .computeIfAbsent(Long.valueOf(pair[0]), outer -> new HashSet<>())
          .add(Long.valueOf(pair[1]));
    }
  }

  /** A type has each trait that one of its parts has. */
  Set<Trait> traitsOf(long type) {
    return traitsOf(type, false);
  }

  private Set<Trait> traitsOf(long type, boolean nested) {
    Set<Trait> traits = EnumSet.noneOf(Trait.class);
    Set<Long> parts = inside.get(type);
    Row row = types.get(type);
    if (parts != null) {
      parts.forEach(part -> traits.addAll(traitsOf(part, true)));
    } else if (row != null) {
      String name = type < FIRST_USER_OID ? row.text(2) : "";
      boolean objectName = name.startsWith("reg");
      // These borrow another type's hash. An object's name is its identity unless it is nested.
      if (row.flag(4)
          || row.text(3).equals("E")
          || name.equals("varchar")
          || name.equals("cidr")
          || (objectName && nested)) {
        traits.add(Trait.HASHABLE);
      }
      if (!STEADY_CATEGORIES.contains(row.text(3)) && !STEADY_TYPES.contains(name)) {
        traits.add(Trait.PRINTED_BY_SETTINGS);
        if (!viewpoint.maySetConfig()) {
          traits.add(Trait.PRINTED_AS_IS);
        }
      }
      if (objectName || name.equals("money")) {
        traits.add(Trait.READ_BY_SETTINGS);
      }
      if ((objectName && !viewpoint.printsNamesAsUsual())
          || (name.equals("money") && !viewpoint.printsMoneyAsC())
          || (row.text(2).equals("cube") && viewpoint.roundsFloats())) {
        traits.add(Trait.PRINTED_OTHERWISE);
      }
    }
    return traits;
  }
}
