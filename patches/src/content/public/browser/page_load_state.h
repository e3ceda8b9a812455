// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_PUBLIC_BROWSER_PAGE_LOAD_STATE_H_
#define CONTENT_PUBLIC_BROWSER_PAGE_LOAD_STATE_H_

#include "content/common/content_export.h"

namespace content {

class RenderFrameHost;
class RenderProcessHost;

// Return false if `frame`, or the frames and workers in `process`, are third
// parties whose state must end with their page. An embedder that keeps state by
// origin alone must neither read nor write it for them.
CONTENT_EXPORT bool MayUseStateKeptByOrigin(RenderFrameHost& frame);
CONTENT_EXPORT bool MayUseStateKeptByOrigin(RenderProcessHost& process);

}  // namespace content

#endif  // CONTENT_PUBLIC_BROWSER_PAGE_LOAD_STATE_H_
