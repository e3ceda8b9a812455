// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_ORIGIN_STATE_H_
#define CONTENT_BROWSER_PAGE_LENGTH_ORIGIN_STATE_H_

#include "third_party/blink/public/common/permissions/permission_utils.h"

namespace blink {
class StorageKey;
}

namespace content {

class RenderFrameHost;
class RenderProcessHost;

// Guards the state that the browser keeps by origin, and not by StorageKey.
namespace page_length {

// Returns false if the frame or worker that has `key` must neither read nor
// write such state.
bool MayUseOriginState(const blink::StorageKey& key);

// Return true if `permission` is such state, and must be denied to `frame` or
// to the workers in `process`.
bool IsPermissionWithheld(blink::PermissionType permission,
                          RenderFrameHost& frame);
bool IsPermissionWithheld(blink::PermissionType permission,
                          RenderProcessHost* process);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_ORIGIN_STATE_H_
