package dev.oarlock.compat.soak;

/** Where tellers note what they do and find. Thread-safe. */
interface Journal {
  void aboutToCommit(long transfer);

  void committed(long transfer);

  void taskTook(long nanos);

  void count(String event);

  void fault(String description);
}
