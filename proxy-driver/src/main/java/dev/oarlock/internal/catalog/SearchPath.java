package dev.oarlock.internal.catalog;

import java.util.List;

/** Where unqualified names are looked for. */
public sealed interface SearchPath {
  SearchPath SESSION = new Session();
  SearchPath UNKNOWN = new Unknown();

  /** The connection's path as it stands. */
  record Session() implements SearchPath {}

  /** A path that will be in force by the time the name is used. It may hold {@code $user}. */
  record Listed(List<String> schemas) implements SearchPath {}

  /** Any schema may be meant. */
  record Unknown() implements SearchPath {}
}
