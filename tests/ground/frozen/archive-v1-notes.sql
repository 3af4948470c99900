BEGIN TRANSACTION;
CREATE TABLE frames (
    id INTEGER PRIMARY KEY,
    unix_time_s REAL NOT NULL,
    direction TEXT NOT NULL CHECK (direction IN ('up', 'down')),
    data BLOB NOT NULL
);
CREATE TABLE notes (id INTEGER PRIMARY KEY, kind TEXT, json TEXT);
INSERT INTO "notes" VALUES(1,'deck','[0, "{\"version\": 1, \"platform\": {\"width\": 2, \"height\": 2, \"windows\": [{\"x\": 0, \"y\": 0, \"w\": 1, \"h\": 1}], \"pitch_m\": 0.1, \"mass_kg\": 40.0}, \"sats\": [{\"id\": \"a\", \"x\": 0, \"y\": 1, \"w\": 1, \"h\": 1, \"mass_kg\": 1.3}, {\"id\": \"\\u0401\\u0436\", \"x\": 1, \"y\": 1, \"w\": 1, \"h\": 1, \"mass_kg\": 1.3}], \"releases\": [[{\"id\": \"\\u0401\\u0436\"}]]}"]');
INSERT INTO "notes" VALUES(2,'request','{"manifest": 91706548428656019, "at": [1, 0.0059967041015625], "order": "given", "targets": [[1, 0]]}');
INSERT INTO "notes" VALUES(3,'review','{"checksum": 44322, "manifest": 91706548428656019, "targets": [[1, 0]], "separation_speed_mm_s": 1000, "release_interval_s": 5, "pointing_limit_urad": 0, "yaw_limit_urad": 0}');
CREATE TABLE scenarios (
    id INTEGER PRIMARY KEY,
    after_frame INTEGER NOT NULL,
    json TEXT NOT NULL
);
INSERT INTO "scenarios" VALUES(1,0,'{"version": 1, "platform": {"width": 2, "height": 2, "windows": [{"x": 0, "y": 0, "w": 1, "h": 1}], "pitch_m": 0.1, "mass_kg": 40.0}, "sats": [{"id": "a", "x": 0, "y": 1, "w": 1, "h": 1, "mass_kg": 1.3}, {"id": "\u0401\u0436", "x": 1, "y": 1, "w": 1, "h": 1, "mass_kg": 1.3}], "releases": [[{"id": "\u0401\u0436"}]]}');
COMMIT;
PRAGMA application_id = 1129337669;
PRAGMA user_version = 1;
