import type { CloudFormationCustomResourceEvent } from 'aws-lambda';

const TRIES = 3;
const TIMEOUT_MS = 10_000;
/** The whole answer may have 4,096 bytes. */
const LONGEST_REASON = 700;

/** Tells CloudFormation how a custom resource fared. With no answer, the deploy waits until it times out. */
export async function answerCloudFormation(event: CloudFormationCustomResourceEvent, failure?: string): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  const answer = {
    Status: failure === undefined ? 'SUCCESS' : 'FAILED',
    Reason: failure?.slice(0, LONGEST_REASON),
    // A new id would be taken for a replacement.
    PhysicalResourceId: event.RequestType === 'Create' ? LogicalResourceId : event.PhysicalResourceId,
    StackId,
    RequestId,
    LogicalResourceId,
  };
  // As bytes, so that no content type is sent: the URL is signed for none.
  const body = new TextEncoder().encode(JSON.stringify(answer));
  for (let tried = 1; ; tried++) {
    try {
      const response = await fetch(event.ResponseURL, { method: 'PUT', body, signal: AbortSignal.timeout(TIMEOUT_MS) });
      await response.arrayBuffer();
      if (response.ok) return;
      throw new Error(`CloudFormation refused the answer with status ${response.status}.`);
    } catch (error) {
      if (tried === TRIES) throw error;
    }
  }
}
