package dev.oarlock.applications.programs;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import org.jspecify.annotations.Nullable;

/** Mapped with the defaults, so its branch is fetched with a left join. It has no version. */
@Entity
public class Account {
  @Id int id;
  String owner = "";
  int balance;
  @ManyToOne @Nullable Branch branch;
}
