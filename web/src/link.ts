/** A link's form in the URL: `#scene=NAME&set=KEY=VALUE&camera=X,Y,Z,DISTANCE,AZIMUTH,ELEVATION`. */

export interface Link {
  /** A bundled scene's name. */
  scene: string;
  /** Each as for `--set`. */
  set: string[];
  camera: string | null;
}

/** It is in the fragment, which a browser never sends to the host. */
export function toHash(link: Link): string {
  const fields = new URLSearchParams([["scene", link.scene], ...link.set.map((change) => ["set", change])]);
  if (link.camera !== null) fields.append("camera", link.camera);
  return `#${fields.toString().replaceAll("%2C", ",").replaceAll("%3D", "=")}`;
}

/** Reads the fragment, or failing that the query. */
export function fromLocation(location: Location): Link | null {
  const fields = new URLSearchParams(location.hash.slice(1) || location.search);
  const scene = fields.get("scene");
  return scene === null ? null : { scene, set: fields.getAll("set"), camera: fields.get("camera") };
}
