// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_EXEMPTIONS_H_
#define CONTENT_BROWSER_PAGE_LENGTH_EXEMPTIONS_H_

namespace url {
class Origin;
}

namespace content {

class RenderFrameHostImpl;

namespace page_length {

// Returns true if the user has taken `origin` out of the storage policy on the
// page that `frame` is in. The first answer holds for the life of the page, or
// a frame's storage and its process could disagree.
bool IsExemptInPage(RenderFrameHostImpl& frame, const url::Origin& origin);

}  // namespace page_length
}  // namespace content

#endif  // CONTENT_BROWSER_PAGE_LENGTH_EXEMPTIONS_H_
