/** The flags by which a command finds a broker and logs in to it. */
import {
  BROKER_URL,
  type Credentials,
  isBrokerUrl,
  readSecretFile,
  readTlsFiles,
} from "../config/broker-section.js";
import { InputError } from "../config/input-error.js";

export type LoginOptions = Partial<
  Record<"username" | "passwordFile" | "ca" | "cert" | "key", string>
>;

/** The message does not repeat the URL, which may hold a password. */
export function brokerUrl(flag: string, url: string): string {
  if (isBrokerUrl(url)) return url;
  throw new InputError(undefined, `${flag} is no broker's URL.`, `Write ${BROKER_URL}.`);
}

export function withoutPassword(url: string): string {
  const { protocol, host } = new URL(url);
  return `${protocol}//${host}`;
}

export function credentialsOf({
  username,
  passwordFile,
  ca,
  cert,
  key,
}: LoginOptions): Credentials {
  const password =
    passwordFile === undefined ? process.env.FIELDBIST_PASSWORD : readSecretFile(passwordFile);
  return {
    ...readTlsFiles({ ca, cert, key }),
    username,
    password: username === undefined ? undefined : password,
  };
}
