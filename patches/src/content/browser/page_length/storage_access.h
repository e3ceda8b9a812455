// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_STORAGE_ACCESS_H_
#define CONTENT_BROWSER_PAGE_LENGTH_STORAGE_ACCESS_H_

namespace content {

class RenderFrameHostImpl;

namespace page_length {

// Returns true if the policy keeps the document in `frame` from its real
// storage, whatever the embedder's cookie settings say.
bool IsConfinedByPolicy(RenderFrameHostImpl& frame);

// Returns true if the user has let such a document reach it all the same.
bool HasStorageAccessGrant(RenderFrameHostImpl& frame);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_STORAGE_ACCESS_H_
